package integration

import (
	"slices"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestRunSurvivesKill(t *testing.T) {
	t.Parallel()
	s, dir := siteOn(t, nil, fleet), t.TempDir()
	s.brokers = []string{cluster.FreeAddress()}
	run := s.startRun(dir)
	s.connect()

	all, rows := waves(simulated(1200, 1), 3), 0
	for _, wave := range all {
		for tries, unfinished := 0, 0; unfinished == 0; tries++ {
			if tries == 10 {
				t.Fatal("no kill caught work in flight")
			}
			run.awaitReady()
			s.send(wave)
			run.kill()
			killed := time.Now()
			rows += len(wave)
			run = s.startRun(dir)
			unfinished = rows - s.rowsSeenBefore(killed)
			t.Logf("kill -9 with %d acknowledged rows in no look", unfinished)
		}
	}
	s.matches(s.awaitRows(rows), slices.Concat(all...))
	s.stop(run)
}

// rowsSeenBefore returns how many rows the last look before a time accounted for.
func (s *site) rowsSeenBefore(at time.Time) (rows int) {
	s.Helper()
	for _, message := range s.messages(s.feed.Topic(feed.Estimates)) {
		if estimate := testkit.Must(arrowio.Decode[schemas.EstimateRecord](message.Value))(s)[0]; estimate.At.Before(at) {
			rows = estimate.Input.Rows
		}
	}
	return rows
}
