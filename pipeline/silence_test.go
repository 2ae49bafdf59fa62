package pipeline

import (
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// The alert of silence goes by the checkpoint's time of the last visit.
func TestOnlyAnUpsertMovesTheTimeOfTheLastVisit(t *testing.T) {
	r := newRig(t, "seed: 1")
	lastVisitAfter := func(rows int) (last time.Time) {
		r.awaitRows(rows)
		r.await("a checkpoint counts the rows", func() bool {
			for _, record := range r.records() {
				if record.Checkpoint != nil && record.Checkpoint.Rows == rows {
					last = record.Checkpoint.LastVisit
					return true
				}
			}
			return false
		})
		return last
	}
	r.sendTimes(time.Now().Add(-time.Hour), 1)
	r.start(NewIngest)
	r.start(NewAggregator)
	first := lastVisitAfter(1)

	r.send(arrowio.Row{Subject: "a", Time: 1, Op: sufficient.Retract}, arrowio.Row{Subject: "a", Op: sufficient.Erase})
	if last := lastVisitAfter(3); !last.Equal(first) {
		t.Errorf("a retraction and an erasure moved the last visit from %v to %v", first, last)
	}
	r.sendTimes(time.Now(), 2)
	if last := lastVisitAfter(4); !last.After(first) {
		t.Errorf("a visit left the last visit at %v", last)
	}
}
