package changelog

import (
	"hash/fnv"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// ExpiryMessage encodes an expiry. The number in its key is a hash of its value, so that a late write of
// another expiry cannot replace it in compaction.
func ExpiryMessage(x sufficient.Expiry) (kafkaio.Message, error) {
	value, err := arrowio.Encode(schemas.Expiry{Through: x.Through, Clock: x.Newest.Clock, Partition: x.Newest.Partition, Offset: x.Newest.Offset})
	digest := fnv.New64a()
	digest.Write(value)
	return kafkaio.Message{Key: Key{Kind: Expiry, Offset: int64(digest.Sum64() >> 1)}.Append(nil), Value: value}, err
}

func decodeExpiry(value []byte) (*sufficient.Expiry, error) {
	x, err := decodeOne[schemas.Expiry](value)
	if err != nil {
		return nil, err
	}
	return &sufficient.Expiry{Through: x.Through, Newest: sufficient.Origin{Clock: x.Clock, Partition: x.Partition, Offset: x.Offset}}, nil
}
