//go:build slow

package integration

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// holds waits until an ingest is ready with so many partitions. It fails unless the ingest has by
// then restored a partition so many times since it started.
func (p *process) holds(partitions, restores int) {
	p.site.Helper()
	p.site.await("an ingest has its share", func() bool {
		return len(p.series("meanwatch_lag_messages")) == partitions && p.answers("/readyz", http.StatusOK) &&
			int(p.metric("meanwatch_restores_total", "")) >= restores
	})
	if got := int(p.metric("meanwatch_restores_total", "")); got != restores {
		p.site.Fatalf("it has restored %d partitions, want %d", got, restores)
	}
}

// joinIngests makes the test a member of the ingests' group, until leave is called. It reads no topic.
func (s *site) joinIngests(cooperative bool, work func(context.Context)) (leave func()) {
	ctx, cancel := context.WithCancel(s.ctx)
	var member sync.WaitGroup
	member.Go(func() {
		err := s.feed.Consume(ctx, kafkaio.Group{ID: s.feed.Name("ingest"), Cooperative: cooperative}, func(ctx context.Context, _ *kafkaio.Session) error {
			work(ctx)
			return nil
		})
		if err != nil {
			s.Errorf("take part in the group: %v", err)
		}
	})
	leave = func() {
		cancel()
		member.Wait()
	}
	s.Cleanup(leave)
	return leave
}

func TestARebalanceRestoresOnlyThePartitionsThatMove(t *testing.T) {
	s := newSite(t, fleet)
	visits := simulated(100, 1)
	first, _ := s.startStages()
	s.send(visits[:100])
	first.holds(4, 4)

	second := s.start("ingest")
	s.send(visits[100:200])
	second.holds(2, 2)
	first.holds(2, 4)

	// The first misses generations, in which the second owns its partitions and writes to them.
	first.signal(syscall.SIGSTOP)
	second.holds(4, 4)
	s.send(visits[200:300])
	s.awaitRows(300)
	first.signal(syscall.SIGCONT)
	first.holds(2, 6)
	second.holds(2, 4)

	s.stop(second)
	first.holds(4, 8)
	history := slices.Concat(visits[:300], corrected(visits[150:250]))
	s.send(history[300:])
	s.matches(s.awaitInput(schemas.Accounting{Rows: 400, Accepted: 300, Superseded: 100}), history)

	// Partitions that it has kept through all of this must not carry on at their old offsets.
	s.deleteTopic(s.feed.Visits(s.monitor))
	s.start("ingest")
	s.send(visits[300:])
	s.matches(s.awaitInput(schemas.Accounting{Rows: 600, Accepted: 500, Superseded: 100}), append(history, visits[300:]...))
}

func TestKeptPartitionsAreIngestedDuringARebalance(t *testing.T) {
	s := newSite(t, fleet)
	visits := simulated(20, 1)
	ingest, _ := s.startStages()
	ingest.holds(4, 4)

	// This member does not join again when asked to, which holds the rebalance open.
	joined := make(chan struct{})
	held, release := context.WithCancel(s.ctx)
	defer release()
	noteJoined := sync.OnceFunc(func() { close(joined) })
	s.joinIngests(true, func(context.Context) {
		noteJoined()
		<-held.Done()
	})
	<-joined
	ingest.holds(4, 4)
	second := s.start("ingest")
	rebalancing := func() bool {
		_, body := ingest.get("/readyz")
		return strings.Contains(body, "not joined")
	}
	s.await("the rebalance has begun", rebalancing)
	s.send(visits)
	look := s.awaitRows(len(visits))
	if !rebalancing() {
		t.Error("the visits were ingested only after the rebalance")
	}
	release()
	second.holds(2, 2)
	s.matches(look, visits)
}

// The first release stops all work at each rebalance, and its leader hands partitions over at once.
func TestBesideTheFirstReleaseNoStateIsKept(t *testing.T) {
	s := newSite(t, fleet)
	visits := simulated(20, 1)
	ingest, _ := s.startStages()
	ingest.holds(4, 4)
	leave := s.joinIngests(false, func(context.Context) {})
	s.send(visits[:50])
	ingest.holds(4, 8)
	leave()
	s.send(visits[50:])
	ingest.holds(4, 12)
	s.start("ingest").holds(2, 2)
	ingest.holds(2, 12)
	s.matches(s.awaitRows(len(visits)), visits)
}
