package kafkaio

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol/heartbeat"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

const (
	// The answer to a heartbeat is how a member learns of a rebalance, so heartbeats are sent more often
	// than the session timeout requires.
	maxHeartbeatGap = 500 * time.Millisecond
	// countPartitionsEvery is how often a member looks for new partitions in its topics.
	countPartitionsEvery = 2 * time.Second
)

// Group names a consumer group and this member's topics.
type Group struct {
	ID     string
	Topics []string
	// Together keeps all partitions of a topic on one member, and moves as few topics as an even
	// spread allows. Otherwise the partitions of all topics are spread evenly.
	Together bool
	// Cooperative lets work on single partitions go on through a rebalance, under [Session.Tenure].
	// Before it returns, each call of work must have stopped the work on the partitions that its session
	// lacks, and on all of them if the tenure has ended.
	Cooperative bool
}

// Consume joins a group and calls work once in each generation, with a context that ends with it.
// A generation ends on a rebalance, when a topic's partitions change in number, and when the
// coordinator has been out of reach for the session timeout. Work may get no partitions, and may
// return nil early: the member then idles until the next generation.
//
// Consume leaves the group and returns nil when ctx ends. It returns work's error if that comes
// while work's context is live, and any permanent refusal by the cluster.
func (c *Client) Consume(ctx context.Context, group Group, work func(ctx context.Context, s *Session) error) error {
	if group.ID == "" {
		return errors.New("a consumer group needs an id")
	}
	m := &member{client: c, group: group, target: target{group: group.ID}}
	defer m.leave(ctx)
	defer m.tenure.end()
	for {
		s, err := m.rejoin(ctx)
		if err == nil {
			err = m.serve(ctx, s, work)
		}
		if ctx.Err() != nil {
			return nil //nolint:nilerr // The end of ctx is the normal way to stop.
		}
		if err != nil {
			return err
		}
	}
}

// rejoin returns the member's next session. A healthy group takes one session timeout at most, when it
// waits for a member that has died. After twice that time the group may have gone on without this
// member, so its tenure ends.
func (m *member) rejoin(ctx context.Context) (*Session, error) {
	if m.tenure.cancel != nil {
		timer := time.AfterFunc(2*m.client.sessionTimeout, m.tenure.cancel)
		defer timer.Stop()
	}
	for {
		s, err := m.join(ctx)
		if !mustJoinAgain(err) {
			return s, err
		}
	}
}

// serve runs one generation. It returns once work has, so two calls of work never overlap.
func (m *member) serve(ctx context.Context, s *Session, work func(context.Context, *Session) error) error {
	log := m.client.log.With(zap.String("group", m.group.ID), zap.Int32("generation", s.generation))
	log.Debug("joined the group", zap.Any("partitions", s.Partitions))
	s.Tenure = m.tenure.renew(ctx)
	s.ctx, s.end = context.WithCancelCause(s.Tenure)
	if !m.tenure.cooperative {
		// Under any other strategy all work must stop before the next join, so the tenure ends with the generation.
		s.Tenure = s.ctx
	}
	if s.handsOver {
		// Work is still called, with a context that has ended, so that it stops what it no longer has.
		s.end(errors.New("partitions are being handed over"))
	}

	// Heartbeats outlast the session's context, so that work keeps its place while it winds down.
	alive, stop := context.WithCancel(context.WithoutCancel(ctx))
	var helpers sync.WaitGroup
	helpers.Go(func() {
		err := s.sendHeartbeats(alive)
		if alive.Err() == nil {
			log.Debug("lost its place in the group", zap.Error(err))
			m.tenure.end()
		}
	})
	helpers.Go(func() { s.end(m.watchPartitionCounts(s.ctx)) })
	defer helpers.Wait()
	defer stop()
	defer s.end(nil)

	if err := work(s.ctx, s); err != nil && s.ctx.Err() == nil {
		return err
	}
	<-s.ctx.Done()
	log.Debug("generation ended", zap.Error(context.Cause(s.ctx)))
	return nil
}

// sendHeartbeats keeps the member's place in the group, and ends the session when a rebalance begins.
// It returns when ctx ends or the place is lost. If the cause is a permanent refusal, the next join
// meets that too, and reports it.
func (s *Session) sendHeartbeats(ctx context.Context) error {
	c := s.client
	request := &heartbeat.Request{GroupID: s.target.group, GenerationID: s.generation, MemberID: s.member}
	for {
		if err := sleep.For(ctx, min(maxHeartbeatGap, c.sessionTimeout/4)); err != nil {
			return err
		}
		beat, cancel := context.WithTimeout(ctx, c.sessionTimeout)
		err := c.atOwner(beat, s.target, func(address string) error {
			answer, err := call[*heartbeat.Response](beat, c, address, c.sessionTimeout/2, request)
			if err != nil {
				return err
			}
			err = brokerError(answer.ErrorCode, "")
			if rebalancing(err) {
				s.end(err)
				return nil
			}
			return err
		})
		cancel()
		if err != nil {
			return err
		}
	}
}

// watchPartitionCounts returns when a topic no longer has the number of partitions that the member joined with.
func (m *member) watchPartitionCounts(ctx context.Context) error {
	for {
		if err := sleep.For(ctx, countPartitionsEvery); err != nil {
			return err
		}
		counts, err := m.client.partitionCounts(ctx, m.group.Topics)
		if err != nil {
			return err
		}
		if !maps.Equal(counts, m.counts) {
			return errors.New("the number of partitions changed")
		}
	}
}
