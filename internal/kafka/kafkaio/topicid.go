package kafkaio

import (
	"context"
	"encoding/hex"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// topicIDVersion is the first version of Metadata that has topic ids. It came with Kafka 2.8.
const topicIDVersion = 10

// topicIDRequest is a Metadata request of that version, which kafka-go lacks.
type topicIDRequest struct {
	_                 struct{}       `kafka:"min=v10,max=v10,tag"`
	Topics            []topicIDEntry `kafka:"min=v10,max=v10"`
	CreateMissing     bool           `kafka:"min=v10,max=v10"`
	WithClusterRights bool           `kafka:"min=v10,max=v10"`
	WithTopicRights   bool           `kafka:"min=v10,max=v10"`
}

// topicIDEntry asks for a topic by name, so both halves of its id stay zero.
type topicIDEntry struct {
	_      struct{} `kafka:"min=v10,max=v10,tag"`
	IDHigh int64    `kafka:"min=v10,max=v10"`
	IDLow  int64    `kafka:"min=v10,max=v10"`
	Name   string   `kafka:"min=v10,max=v10"`
}

func (*topicIDRequest) ApiKey() protocol.ApiKey { return protocol.Metadata } //nolint:revive,staticcheck // kafka-go sets the name.

func (*topicIDRequest) TypeKey() protocol.OverrideTypeKey { return topicIDVersion }

func init() { protocol.RegisterOverride(&topicIDRequest{}, &metadata.Response{}, topicIDVersion) }

// TopicID returns the id of a topic. A topic that is deleted and created again gets a new one.
// It asks a partition's leader, since other brokers may be behind. A broker without ids gives "".
func (c *Client) TopicID(ctx context.Context, topic string, partition int) (id string, err error) {
	err = c.atOwner(ctx, target{topic: topic, partition: partition}, func(address string) error {
		var frame []byte
		err := c.pool.with(ctx, address, requestTimeout, func(conn *conn) (err error) {
			frame, err = conn.askForTopicID(topic)
			return err
		})
		if err == nil && frame != nil {
			id, err = parseTopicID(frame)
		}
		return err
	})
	return id, err
}

// askForTopicID returns the broker's raw answer, or nil if the broker is too old for the request.
func (c *conn) askForTopicID(topic string) ([]byte, error) {
	if c.newestMetadata == 0 {
		supported, err := exchange[*apiversions.Response](c, &apiversions.Request{})
		if err != nil {
			return nil, err
		}
		for _, api := range supported.ApiKeys {
			if protocol.ApiKey(api.ApiKey) == protocol.Metadata {
				c.newestMetadata = api.MaxVersion
			}
		}
	}
	if c.newestMetadata < topicIDVersion {
		return nil, nil
	}
	// The connection normally uses an older version of Metadata, the newest that kafka-go knows.
	usual := c.versions[protocol.Metadata]
	defer func() { c.versions[protocol.Metadata] = usual }()
	c.versions[protocol.Metadata] = topicIDVersion
	return c.roundTrip(&topicIDRequest{Topics: []topicIDEntry{{Name: topic}}})
}

// parseTopicID reads an answer as far as the id of its only topic. An id of all zeros gives "".
func parseTopicID(frame []byte) (string, error) {
	in := cursor{rest: frame}
	in.take(8) // size, serial number
	in.skipTags()
	in.take(4) // throttle time
	for brokers := in.compactLength(); brokers > 0 && !in.short; brokers-- {
		in.take(4)                  // node
		in.take(in.compactLength()) // host
		in.take(4)                  // port
		in.take(in.compactLength()) // rack
		in.skipTags()
	}
	in.take(in.compactLength()) // cluster
	in.take(4)                  // controller
	topics := in.compactLength()
	code := in.int(2)
	in.take(in.compactLength()) // name
	id := in.take(16)
	if in.short || topics != 1 {
		return "", errNotKafka
	}
	if [16]byte(id) == [16]byte{} {
		return "", brokerError(int16(code), "")
	}
	return hex.EncodeToString(id), brokerError(int16(code), "")
}
