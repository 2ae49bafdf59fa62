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
	// Heartbeats also bring news of a rebalance, so they are more frequent than staying alive needs.
	maxHeartbeatGap = 500 * time.Millisecond
	watchEvery      = 2 * time.Second
)

// Group names a consumer group and this member's topics.
type Group struct {
	ID     string
	Topics []string
	// Together keeps all partitions of a topic on one member, and moves as few topics as an even
	// spread allows. Otherwise the partitions of all topics are spread evenly.
	Together bool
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
	for {
		s, err := m.join(ctx)
		if stale(err) {
			continue
		}
		if err == nil {
			err = m.serve(ctx, s, work)
		}
		select {
		case <-ctx.Done():
			return nil
		default:
			if err != nil {
				return err
			}
		}
	}
}

// serve runs one generation. It returns once work has, so two calls of work never overlap.
func (m *member) serve(ctx context.Context, s *Session, work func(context.Context, *Session) error) error {
	log := m.client.log.With(zap.String("group", m.group.ID), zap.Int32("generation", s.generation))
	log.Debug("joined the group", zap.Any("partitions", s.Partitions))
	s.ctx, s.end = context.WithCancelCause(ctx)

	// Heartbeats outlast the session's context, so that work keeps its place while it winds down.
	alive, stop := context.WithCancel(context.WithoutCancel(ctx))
	var helpers sync.WaitGroup
	helpers.Go(func() { s.end(s.beat(alive)) })
	helpers.Go(func() { s.end(m.watch(s.ctx)) })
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

// beat sends heartbeats, and returns why the membership ended. If that is a permanent refusal,
// the next join meets it too, and reports it.
func (s *Session) beat(ctx context.Context) error {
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
			err = refusal(answer.ErrorCode, "")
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

// watch returns when the topics no longer have the partitions that the member joined with.
func (m *member) watch(ctx context.Context) error {
	for {
		if err := sleep.For(ctx, watchEvery); err != nil {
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
