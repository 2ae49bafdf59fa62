package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/offsetcommit"
	"github.com/segmentio/kafka-go/protocol/offsetfetch"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

// Session is a member's share of one generation. It is safe for concurrent use.
type Session struct {
	// Partitions holds the assigned partitions of each topic, ascending. It must not be changed.
	Partitions map[string][]int
	// Interim says that partitions are on their way between members, so that another generation follows at once.
	Interim bool
	// Tenure is the context for work that outlasts the generation. Successive sessions have the same one
	// for as long as the member keeps its place in a cooperative group. It ends when another member may
	// have been given a partition that this one has kept. In other groups it ends with the generation.
	Tenure context.Context

	// handsOver says that this member has had to give up a partition. Its new owner gets it only in the
	// next generation, so this member must join again at once.
	handsOver bool

	client     *Client
	target     target
	member     string
	generation int32
	// ctx lasts as long as the generation, and end ends it with a cause.
	ctx context.Context
	end context.CancelCauseFunc

	mu        sync.Mutex
	committed map[target]int64
}

// Committed returns the offset to resume an assigned partition from, or First if none was committed.
func (s *Session) Committed(topic string, partition int) int64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	if offset, ok := s.committed[target{topic: topic, partition: partition}]; ok {
		return offset
	}
	return First
}

// Commit stores the offset to resume a partition from. If the group has moved on, it ends the
// session's context and returns that context's error. Once the session has ended, it keeps trying
// for two seconds at most, which lets work that is winding down commit under a context of its own.
func (s *Session) Commit(ctx context.Context, topic string, partition int, next int64) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stopWatching := context.AfterFunc(s.ctx, func() {
		_ = sleep.For(ctx, leaveTimeout)
		cancel()
	})
	defer stopWatching()
	t := target{topic: topic, partition: partition}
	request := commitRequest(s.target.group, t, next)
	request.GenerationID, request.MemberID = s.generation, s.member
	err := s.client.atOwner(ctx, s.target, func(address string) error {
		answer, err := call[*offsetcommit.Response](ctx, s.client, address, requestTimeout, request)
		if err == nil {
			err = commitError(answer, t)
		}
		if mustJoinAgain(err) {
			s.end(err)
		}
		return err
	})
	if err != nil {
		if ended := s.ctx.Err(); ended != nil {
			return ended
		}
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.committed[t] = next
	return nil
}

// Ended reports whether the session's generation is over.
func (s *Session) Ended() bool { return s.ctx.Err() != nil }

// CommitAlone stores an offset for a group that has no members.
func (c *Client) CommitAlone(ctx context.Context, group, topic string, partition int, next int64) error {
	t := target{topic: topic, partition: partition}
	return c.atOwner(ctx, target{group: group}, func(address string) error {
		answer, err := call[*offsetcommit.Response](ctx, c, address, requestTimeout, commitRequest(group, t, next))
		if err != nil {
			return err
		}
		return commitError(answer, t)
	})
}

// commitRequest returns the request of a client that is not a member of the group.
func commitRequest(group string, t target, next int64) *offsetcommit.Request {
	return &offsetcommit.Request{
		GroupID:         group,
		GenerationID:    -1,
		RetentionTimeMs: -1,
		Topics: []offsetcommit.RequestTopic{{
			Name:       t.topic,
			Partitions: []offsetcommit.RequestPartition{{PartitionIndex: int32(t.partition), CommittedOffset: next, CommittedLeaderEpoch: -1}},
		}},
	}
}

func commitError(answer *offsetcommit.Response, t target) error {
	if len(answer.Topics) != 1 || len(answer.Topics[0].Partitions) != 1 {
		return errNotKafka
	}
	if err := brokerError(answer.Topics[0].Partitions[0].ErrorCode, ""); err != nil {
		return fmt.Errorf("commit %s: %w", t, err)
	}
	return nil
}

// loadCommitted fetches the group's offsets for the session's partitions.
func (s *Session) loadCommitted(ctx context.Context) error {
	s.committed = map[target]int64{}
	request := &offsetfetch.Request{GroupID: s.target.group}
	for topic, partitions := range s.Partitions {
		wanted := offsetfetch.RequestTopic{Name: topic}
		for _, p := range partitions {
			wanted.PartitionIndexes = append(wanted.PartitionIndexes, int32(p))
		}
		request.Topics = append(request.Topics, wanted)
	}
	if request.Topics == nil {
		return nil
	}
	return s.client.atOwner(ctx, s.target, func(address string) error {
		answer, err := call[*offsetfetch.Response](ctx, s.client, address, requestTimeout, request)
		if err != nil {
			return err
		}
		// The embedded broker does not know a group until its first commit.
		if err := brokerError(answer.ErrorCode, ""); err != nil && !errors.Is(err, kafka.GroupIdNotFound) {
			return err
		}
		for _, t := range answer.Topics {
			for _, p := range t.Partitions {
				if err := brokerError(p.ErrorCode, ""); err != nil {
					return fmt.Errorf("read the offsets of %s: %w", t.Name, err)
				}
				if p.CommittedOffset >= 0 {
					s.committed[target{topic: t.Name, partition: int(p.PartitionIndex)}] = p.CommittedOffset
				}
			}
		}
		return nil
	})
}
