package pipeline

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// restoredLedger returns the ledger of partition 0 after it has read a changelog.
func restoredLedger(t *testing.T, c *config.Config, log ...kafkaio.Message) *ledger {
	l := newLedger(c.Monitors[0], c.Limits, 0, newSharedView(c.Monitors[0]))
	testkit.Check(t, l.restoreBatch(kafkaio.Batch{Messages: log}))
	testkit.Check(t, l.finishRestore("changelog"))
	return l
}

// applyRows gives a ledger its next messages, of one row each. It returns their records, and then the checkpoint.
func applyRows(t *testing.T, l *ledger, rows ...arrowio.Row) []kafkaio.Message {
	batch := kafkaio.Batch{Next: l.nextOffset()}
	for _, row := range rows {
		value := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{row}))(t)
		batch.Messages = append(batch.Messages, kafkaio.Message{Value: value, Offset: batch.Next, Time: time.Unix(1e9, 0)})
		batch.Next++
	}
	out := &sink{monitor: "fleet", counts: newIngestMetrics(nil, nil)}
	l.apply(batch, out)
	return append(out.records, testkit.Must(changelog.CheckpointMessage(l.checkpoint))(t))
}

func visitRow(subject string, time float64) arrowio.Row {
	return arrowio.Row{Subject: subject, Time: time, Profile: []float64{1, 2}}
}

// The visit was retracted in another partition, so this one learns of it only from the tombstone.
func TestARestoredWindowIsNotMovedByARemovedVisit(t *testing.T) {
	c := configWith(t, "time: {window: 10, quorum: 1}")
	log := applyRows(t, restoredLedger(t, c), visitRow("a", 50), visitRow("a", 1e6))
	log = append(log, changelog.Key{Kind: changelog.Contribution, Offset: 1, Subject: "a"}.Tombstone())
	if start := restoredLedger(t, c, log...).windowStart(math.MaxInt64); start != 40 {
		t.Errorf("visits before %g are late, want 40", start)
	}
}

// A refusal is not stored, so a row can be judged differently after a crash. The limit and the counts must still hold.
func TestALimitHoldsThoughACrashChangesWhichRowIsRefused(t *testing.T) {
	c := configWith(t, "seed: 1")
	c.Limits.VisitsPerSubject = 2
	rows := []arrowio.Row{visitRow("a", 1), visitRow("a", 2), visitRow("a", 3), {Subject: "a", Time: 1, Op: sufficient.Retract}}
	first := applyRows(t, restoredLedger(t, c), rows...)
	beforeCheckpoint := first[:len(first)-1]
	again := applyRows(t, restoredLedger(t, c, beforeCheckpoint...), rows...)

	l := restoredLedger(t, c, slices.Concat(beforeCheckpoint, again)...)
	if got := l.checkpoint; l.state.Visits() > 2 || l.state.Has("a", 1) || l.missing != 0 || got.Stored+got.Rejected != len(rows) {
		t.Errorf("%d visits, %d rows missing, and the checkpoint %+v", l.state.Visits(), l.missing, got)
	}
}
