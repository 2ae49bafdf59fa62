package pipeline

import (
	"crypto/sha256"
	"encoding/binary"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// The unit has no visits left, so erasing it brings no new look and no tombstone.
func TestAnErasureReachesTheStoredStateOfTheAlerts(t *testing.T) {
	r := newRig(t, "alerts: {units: 6}")
	r.start(NewIngest)
	w := r.idleWatcher()
	hash := sha256.Sum256([]byte("a"))
	away := schemas.AwayUnit{Key: int64(binary.BigEndian.Uint64(hash[:])), Normal: []float64{42}}
	w.rule.State.Watches = []schemas.Watch{{Cause: schemas.CauseUnits, Units: &schemas.UnitsMemory{Away: []schemas.AwayUnit{away}}}}
	storedUnitsAfterTick := func() int {
		r.must(w.tick(r.ctx, &kafkaio.Session{}, time.Now()))
		var stored schemas.AlertState
		r.await("the state is read back", func() bool {
			stored, _ = w.replica.storedAlerts()
			return stored.Sequence == w.rule.State.Sequence
		})
		for _, watch := range stored.Watches {
			if watch.Units != nil {
				return len(watch.Units.Away)
			}
		}
		return 0
	}
	before := storedUnitsAfterTick()

	r.send(arrowio.Row{Subject: "a", Op: sufficient.Erase})
	r.await("the erasure is merged", func() bool { return rowsMerged(w.replica) == 1 })
	if after := storedUnitsAfterTick(); before != 1 || after != 0 {
		t.Errorf("the stored state had %d units before the erasure and %d after it, want 1 and 0", before, after)
	}
	if w.replica.tombstoneTimes()[alertsPartition].IsZero() {
		t.Error("no filler will be written, so the older states may never be compacted")
	}
}
