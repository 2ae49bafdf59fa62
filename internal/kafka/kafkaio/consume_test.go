package kafkaio

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

var (
	group   = Group{ID: "ingest", Topics: []string{topic}}
	errDone = errors.New("the work is done")
)

// generations runs each step as the work of one generation, and then stops the member.
func (r rig) generations(steps ...func(context.Context, *Session) error) {
	r.Helper()
	err := r.Consume(r.ctx, group, func(ctx context.Context, s *Session) error {
		if len(steps) == 0 {
			return errDone
		}
		step := steps[0]
		steps = steps[1:]
		return step(ctx, s)
	})
	if !errors.Is(err, errDone) {
		r.Errorf("consume gave %v with %d generations to go", err, len(steps))
	}
}

func TestHeartbeatErrorsEndTheGeneration(t *testing.T) {
	r := newRig(t)
	after := func(err *kerr.Error) func(context.Context, *Session) error {
		return func(ctx context.Context, _ *Session) error {
			r.refuse(kmsg.Heartbeat, err, 1)
			<-ctx.Done()
			return errors.New("an error after the generation's end does not count")
		}
	}
	r.generations(after(kerr.RebalanceInProgress), after(kerr.UnknownMemberID), after(kerr.IllegalGeneration))
	if members := r.broker.GroupInfo(group.ID).Members; len(members) != 0 {
		t.Errorf("%d members are left in the group", len(members))
	}
}

func TestCommitRetriesUntilItIsStale(t *testing.T) {
	r := newRig(t)
	r.generations(func(ctx context.Context, s *Session) error {
		r.refuse(kmsg.OffsetCommit, kerr.NotCoordinator, 2)
		r.must(s.Commit(ctx, topic, 0, 5))
		r.refuse(kmsg.OffsetCommit, kerr.IllegalGeneration, 1)
		if err := s.Commit(ctx, topic, 0, 6); err == nil || !errors.Is(err, ctx.Err()) {
			t.Errorf("a stale commit gave %v, and its context %v", err, ctx.Err())
		}
		return nil
	}, func(_ context.Context, s *Session) error {
		if got := s.Committed(topic, 0); got != 5 {
			t.Errorf("resumed at %d", got)
		}
		return errDone
	})
}

func TestWorkMayCommitWhileItStops(t *testing.T) {
	r := newRig(t)
	ctx, stop := context.WithCancel(r.ctx)
	defer stop()
	r.must(r.Consume(ctx, group, func(_ context.Context, s *Session) error {
		stop()
		r.must(s.Commit(r.ctx, topic, 0, 3))
		return nil
	}))
	r.generations(func(_ context.Context, s *Session) error {
		if got := s.Committed(topic, 0); got != 3 {
			t.Errorf("resumed at %d", got)
		}
		return errDone
	})
}

func TestUnknownGroupHasNoCommits(t *testing.T) {
	r := newRig(t)
	r.refuse(kmsg.OffsetFetch, kerr.GroupIDNotFound, 1)
	r.generations(func(_ context.Context, s *Session) error {
		if got := s.Committed(topic, 0); got != First {
			t.Errorf("starts at %d", got)
		}
		return errDone
	})
}

func TestJoinRefusalsAreReturned(t *testing.T) {
	r := newRig(t)
	r.refuse(kmsg.JoinGroup, kerr.GroupAuthorizationFailed, 1)
	if err := r.Consume(r.ctx, group, nil); !errors.Is(err, kafka.GroupAuthorizationFailed) {
		t.Errorf("got %v", err)
	}
	r.sessionTimeout = time.Millisecond
	if err := r.Consume(r.ctx, group, nil); err == nil || !strings.Contains(err.Error(), "group.min.session.timeout.ms") {
		t.Errorf("got %v", err)
	}
}
