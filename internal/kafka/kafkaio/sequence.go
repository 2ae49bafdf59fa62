package kafkaio

import (
	"context"
	"errors"
	"math"
	"sync"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/initproducerid"
	"go.uber.org/zap"
)

// An identity is the producer id and epoch that a batch is written under. A broker stores an identity's
// batches for a partition once each and in order. After it has seen a later epoch, it refuses the earlier ones.
type identity struct {
	id    int64
	epoch int16
}

// anonymous is the identity of a client that the cluster gives no producer id. Its batches are not checked.
var anonymous = identity{id: -1, epoch: -1}

// A sequence numbers the records that a client writes to one partition.
//
// Its invariant is that the same identity and number are never used for two different batches, since a
// broker would acknowledge the second without storing it. The batch of a failed write may have been stored,
// or may still be on its way. So the next batch goes under a new epoch, and the broker then refuses the old one.
type sequence struct {
	turn     chan struct{} // full while a write is under way; it guards the other fields
	identity identity
	next     int32 // the number of the next record
	failed   bool  // whether the last write failed, so that its identity must not be used again
}

// producer holds a client's identity, and its sequence for each partition.
type producer struct {
	turn     chan struct{} // full while the identity is read or replaced
	identity identity
	known    bool // whether the cluster has been asked for an identity

	mu        sync.Mutex
	sequences map[target]*sequence
}

func newProducer() *producer {
	return &producer{turn: make(chan struct{}, 1), sequences: map[target]*sequence{}}
}

// takeTurn is a lock that a context can stop waiting for. Receiving from turn releases it.
func takeTurn(ctx context.Context, turn chan<- struct{}) error {
	select {
	case turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *producer) sequenceOf(t target) *sequence {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.sequences[t] == nil {
		p.sequences[t] = &sequence{turn: make(chan struct{}, 1), identity: anonymous}
	}
	return p.sequences[t]
}

// advance moves past a batch that the broker has stored. Numbers start again after the highest, as Kafka's do.
func (s *sequence) advance(records int) {
	s.next = int32((int64(s.next) + int64(records)) % (math.MaxInt32 + 1))
}

// renewSequence readies a sequence for a new batch, under the client's newest identity. If the sequence's
// last write failed under that identity, the client first moves to a new epoch.
func (c *Client) renewSequence(ctx context.Context, s *sequence) error {
	p := c.producer
	if err := takeTurn(ctx, p.turn); err != nil {
		return err
	}
	defer func() { <-p.turn }()
	spent := s.failed && s.identity == p.identity && p.identity != anonymous
	switch {
	case !p.known, spent && p.identity.epoch == math.MaxInt16-1: // There is no id yet, or its epochs are used up.
		fresh, err := c.newIdentity(ctx)
		if err != nil {
			return err
		}
		p.identity, p.known = fresh, true
	case spent:
		p.identity.epoch++
	}
	if s.identity != p.identity {
		s.identity, s.next = p.identity, 0
	}
	s.failed = false
	return nil
}

// newIdentity asks the cluster for a producer id. It returns anonymous if the cluster will give none.
func (c *Client) newIdentity(ctx context.Context) (fresh identity, err error) {
	request := &initproducerid.Request{TransactionTimeoutMs: math.MaxInt32, ProducerID: anonymous.id, ProducerEpoch: anonymous.epoch}
	err = c.retry(ctx, "get a producer id", func() error {
		address := c.routes.anyBroker()
		answer, err := call[*initproducerid.Response](ctx, c, address, requestTimeout, request)
		if err != nil {
			c.routes.demote(address)
			return err
		}
		fresh = identity{id: answer.ProducerID, epoch: answer.ProducerEpoch}
		return brokerError(answer.ErrorCode, "")
	})
	if refusesIdempotence(err) {
		c.warnOfAnonymity(err)
		return anonymous, nil
	}
	return fresh, err
}

// becomeAnonymous gives up the client's identity, after a broker has refused a batch for having one.
func (c *Client) becomeAnonymous(ctx context.Context, cause error) error {
	p := c.producer
	if err := takeTurn(ctx, p.turn); err != nil {
		return err
	}
	defer func() { <-p.turn }()
	if p.identity != anonymous {
		c.warnOfAnonymity(cause)
		p.identity = anonymous
	}
	return nil
}

func (c *Client) warnOfAnonymity(cause error) {
	c.log.Warn("Kafka refuses idempotent writes, so a write that is delayed on its way could undo a later erasure; "+
		"before Kafka 2.8, grant IdempotentWrite on the cluster", zap.Error(cause))
}

// refusesIdempotence reports whether the same write could succeed without a producer id.
func refusesIdempotence(err error) bool {
	return errors.Is(err, kafka.ClusterAuthorizationFailed) || errors.Is(err, kafka.UnsupportedVersion) ||
		errors.Is(err, kafka.UnsupportedForMessageFormat)
}

// refusesSequence reports whether a broker has refused a batch because it expects another number or epoch.
// That happens when its log was truncated or it has forgotten a quiet producer.
func refusesSequence(err error) bool {
	return errors.Is(err, kafka.OutOfOrderSequenceNumber) || errors.Is(err, kafka.UnknownProducerId) ||
		errors.Is(err, kafka.InvalidProducerEpoch)
}
