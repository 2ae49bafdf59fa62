//go:build slow

package integration

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestSlidingMemoryIsFlat(t *testing.T) {
	const subjects, windows, early = 2000, 24, 4
	s := newSite(t, sliding)
	s.env = []string{"GOGC=20"} // so that the live heap is measured often
	ingest, aggregator := s.startStages()
	rows := 0
	// Every window has new subjects, so that nothing kept by subject can hide.
	advance := func(window int) {
		visits := shifted(simulated(subjects, uint64(window)), float64(window))
		for i := range visits {
			visits[i].Subject = fmt.Sprint(window, "/", visits[i].Subject)
		}
		sender := testkit.Must(s.feed.Sender(s.ctx, s.monitor))(t)
		for _, visit := range visits {
			s.must(sender.Send(visit))
		}
		s.must(sender.Flush())
		rows += len(visits)
		if look := s.awaitRows(rows); look.Input.Accepted > 6*subjects {
			t.Fatalf("window %d holds %d visits", window, look.Input.Accepted)
		}
	}
	for window := range early {
		advance(window)
	}
	before := s.restingHeaps(ingest, aggregator)
	for window := early; window < windows; window++ {
		advance(window)
	}
	after := s.restingHeaps(ingest, aggregator)
	ingest, aggregator, _ = s.restart(ingest, aggregator)
	restored := s.restingHeaps(ingest, aggregator)

	// Twenty windows kept would be 200,000 visits: over 20 MB in either stage.
	for i, name := range strings.Fields("ingest aggregator") {
		t.Logf("%s: %.1f MB live after %d windows, %.1f after %d, %.1f after a restart", name, before[i], early, after[i], windows, restored[i])
		if max(after[i], restored[i]) > 1.25*before[i]+2 {
			t.Errorf("the heap of %s has grown", name)
		}
	}
}

// restingHeaps returns each stage's least live heap, in MB, over its next collections. Reading
// the metrics makes the garbage that brings those about.
func (s *site) restingHeaps(stages ...*process) []float64 {
	s.Helper()
	heaps := slices.Repeat([]float64{math.Inf(1)}, len(stages))
	for i, p := range stages {
		enough := p.metric("go_gc_duration_seconds_count", "") + 8
		s.await("garbage has been collected", func() bool {
			for range 5 {
				heaps[i] = min(heaps[i], p.metric("go_gc_heap_live_bytes", "")/1e6)
			}
			return p.metric("go_gc_duration_seconds_count", "") >= enough
		})
	}
	return heaps
}
