package kafkaio

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/fetch"
)

const (
	// fetchVersion is the first that may carry zstd. parseFetch reads this version only.
	fetchVersion = 10
	// fetchBytes is a soft limit: a broker always returns at least one record batch. It fills the rest with a
	// part of the next batch, which is of no use, so a fetch should hold several of the largest.
	fetchBytes = 4 << 20
)

var errThrottled = errors.New("a quota on the broker is holding fetches back")

// fetched is one partition's part of a fetch response.
type fetched struct {
	written int64 // the high watermark
	stable  int64 // the last stable offset
	aborted []transaction
	records []byte
	frame   []byte // the whole answer, which records is a part of
}

// A transaction is named by its producer and first offset.
type transaction struct{ producer, first int64 }

func (c *Client) fetch(ctx context.Context, t target, offset int64, wait time.Duration) (fetched, error) {
	return c.fetchUpTo(ctx, t, offset, wait, fetchBytes)
}

// fetchUpTo asks for about limit bytes of committed records. The broker may wait for them as long as wait.
func (c *Client) fetchUpTo(ctx context.Context, t target, offset int64, wait time.Duration, limit int32) (result fetched, err error) {
	request := &fetch.Request{
		ReplicaID:      -1,
		MaxWaitTime:    milliseconds(wait),
		MinBytes:       1,
		MaxBytes:       limit,
		IsolationLevel: int8(kafka.ReadCommitted),
		SessionEpoch:   -1,
		Topics: []fetch.RequestTopic{{
			Topic: t.topic,
			Partitions: []fetch.RequestPartition{{
				Partition:          int32(t.partition),
				CurrentLeaderEpoch: -1,
				FetchOffset:        offset,
				LogStartOffset:     -1,
				PartitionMaxBytes:  limit,
			}},
		}},
	}
	err = c.atOwner(ctx, t, func(address string) error {
		var frame []byte
		err := c.withinQuota(ctx, quotaKey{address, protocol.Fetch}, requestTimeout, func(conn *conn) (_ time.Duration, err error) {
			frame, err = conn.roundTrip(request)
			return pauseInFetch(frame), err
		})
		if err == nil {
			result, err = parseFetch(frame)
		}
		return err
	})
	return result, err
}

// pauseInFetch returns the throttle time of a fetch's answer, or zero if there is no answer.
func pauseInFetch(frame []byte) time.Duration {
	in := cursor{rest: frame}
	in.take(8) // size, serial number
	return time.Duration(in.int(4)) * time.Millisecond
}

// parseFetch reads the answer for one partition, leaving its records in place.
func parseFetch(frame []byte) (fetched, error) {
	in := cursor{rest: frame}
	in.take(12) // size, serial number, throttle time
	if err := brokerError(int16(in.int(2)), ""); err != nil {
		return fetched{}, err
	}
	in.take(4)                            // session
	if topics := in.int(4); topics == 0 { // This is how a broker answers a fetch that is over its quota.
		return fetched{}, errThrottled
	}
	in.take(in.int(2)) // topic
	in.take(8)         // number of partitions, partition
	if err := brokerError(int16(in.int(2)), ""); err != nil {
		return fetched{}, err
	}
	result := fetched{written: in.int(8), stable: in.int(8), frame: frame}
	in.take(8) // log start
	for n := in.int(4); n > 0 && !in.short; n-- {
		result.aborted = append(result.aborted, transaction{producer: in.int(8), first: in.int(8)})
	}
	result.records = in.take(in.int(4))
	if in.short {
		return fetched{}, errNotKafka
	}
	return result, nil
}
