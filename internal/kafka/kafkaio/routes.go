package kafkaio

import (
	"context"
	"fmt"
	"net"
	"slices"
	"strconv"
	"sync"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/findcoordinator"
	"github.com/segmentio/kafka-go/protocol/metadata"
)

// A target is what a broker is in charge of: a partition, or else a group.
type target struct {
	topic     string
	partition int
	group     string
}

func (t target) String() string {
	if t.group != "" {
		return "group " + t.group
	}
	return fmt.Sprintf("%s partition %d", t.topic, t.partition)
}

// routes remembers which brokers exist, and which one is in charge of each target. It forgets a target's
// broker when a request to that fails.
type routes struct {
	seeds []string

	mu sync.Mutex
	// brokers has the last one to answer first. Asking the same broker each time keeps the metadata from
	// going back to an older state.
	brokers []string
	owners  map[target]string
}

func newRoutes(seeds []string) *routes {
	return &routes{seeds: slices.Clone(seeds), owners: map[target]string{}}
}

// learn replaces the list of brokers, after one of them has answered and named the others.
func (r *routes) learn(answered string, advertised []string) {
	brokers := []string{answered}
	for _, address := range slices.Concat(advertised, r.seeds) {
		if !slices.Contains(brokers, address) {
			brokers = append(brokers, address)
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.brokers = brokers
}

// demote sends a broker that failed to the back of the queue.
func (r *routes) demote(address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.brokers[0] == address {
		r.brokers = append(r.brokers[1:], address)
	}
}

// anyBroker returns the broker to send a request to that any of them can answer.
func (r *routes) anyBroker() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.brokers[0]
}

func (r *routes) owner(t target) string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.owners[t]
}

func (r *routes) setOwner(t target, address string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.owners[t] = address
}

// atOwner runs attempt against the broker in charge of t, and retries it. After each failure it asks
// again which broker that is.
func (c *Client) atOwner(ctx context.Context, t target, attempt func(address string) error) error {
	return c.retry(ctx, t.String(), func() (err error) {
		address := c.routes.owner(t)
		if address == "" {
			address, err = c.locate(ctx, t)
			if err != nil {
				return err
			}
			c.routes.setOwner(t, address)
		}
		err = attempt(address)
		if err != nil && ctx.Err() == nil {
			c.routes.setOwner(t, "")
		}
		return err
	})
}

// locate returns the address of a group's coordinator or of a partition's leader.
func (c *Client) locate(ctx context.Context, t target) (string, error) {
	if t.group != "" {
		return c.coordinator(ctx, t.group)
	}
	cluster, err := c.describe(ctx, t.topic)
	if err != nil {
		return "", err
	}
	partitions, err := partitionsOf(cluster, t.topic)
	if err != nil {
		return "", err
	}
	for _, p := range partitions {
		if int(p.PartitionIndex) == t.partition {
			return addressOf(cluster, p.LeaderID)
		}
	}
	return "", fmt.Errorf("%w partition", ErrNoTopic)
}

func (c *Client) coordinator(ctx context.Context, group string) (string, error) {
	address := c.routes.anyBroker()
	found, err := call[*findcoordinator.Response](ctx, c, address, connectTimeout, &findcoordinator.Request{Key: group})
	if err != nil {
		c.routes.demote(address)
		return "", err
	}
	return hostPort(found.Host, found.Port), brokerError(found.ErrorCode, "")
}

// describe makes one attempt to get fresh metadata. It never creates a topic.
func (c *Client) describe(ctx context.Context, topics ...string) (*metadata.Response, error) {
	address := c.routes.anyBroker()
	request := &metadata.Request{TopicNames: append([]string{}, topics...)} // nil would ask for all
	cluster, err := call[*metadata.Response](ctx, c, address, connectTimeout, request)
	if err != nil {
		c.routes.demote(address)
		return nil, err
	}
	c.routes.learn(address, brokerAddresses(cluster))
	return cluster, nil
}

func partitionsOf(cluster *metadata.Response, topic string) ([]metadata.ResponsePartition, error) {
	for _, t := range cluster.Topics {
		if t.Name == topic {
			return t.Partitions, brokerError(t.ErrorCode, "")
		}
	}
	return nil, ErrNoTopic
}

func addressOf(cluster *metadata.Response, node int32) (string, error) {
	for _, b := range cluster.Brokers {
		if b.NodeID == node {
			return hostPort(b.Host, b.Port), nil
		}
	}
	return "", kafka.LeaderNotAvailable
}

func brokerAddresses(cluster *metadata.Response) []string {
	addresses := make([]string, len(cluster.Brokers))
	for i, b := range cluster.Brokers {
		addresses[i] = hostPort(b.Host, b.Port)
	}
	return addresses
}

func hostPort(host string, port int32) string {
	return net.JoinHostPort(host, strconv.Itoa(int(port)))
}
