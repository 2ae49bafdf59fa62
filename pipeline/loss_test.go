package pipeline

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// compacted returns what compaction leaves of a log.
func compacted(log []kafkaio.Message) (left []kafkaio.Message) {
	seen := map[string]bool{}
	for _, m := range slices.Backward(log) {
		if !seen[string(m.Key)] && m.Value != nil {
			left = append(left, m)
		}
		seen[string(m.Key)] = true
	}
	slices.Reverse(left)
	return left
}

// Both stages crash in the middle of their writes, and the log is compacted in between.
func TestOnlyARecordThatHasGoneIsMissing(t *testing.T) {
	c := configWith(t, "seed: 1")
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 1))
		var visits, log []kafkaio.Message
		write := func(messages []kafkaio.Message, crashes bool) {
			if crashes {
				messages = messages[:random.IntN(len(messages)+1)]
			}
			log = append(log, messages...)
		}
		restored := func(log []kafkaio.Message) *replica {
			r := newReplica(2)
			testkit.Check(t, r.merge(0, kafkaio.Batch{Messages: log}))
			return r
		}
		step := func(crashes bool) {
			l := newLedger(c.Monitors[0], c.Limits, 0, newSharedView(c.Monitors[0]))
			testkit.Check(t, l.restoreBatch(kafkaio.Batch{Messages: log}))
			testkit.Check(t, l.finishRestore("changelog"))
			r := restored(log)
			if l.missing != 0 || r.partition(0).missing() != 0 {
				t.Fatalf("seed %d: ingest misses %d rows and the aggregator %d, though none has gone", seed, l.missing, r.partition(0).missing())
			}
			write(testkit.Must(r.tombstones())(t)[0], crashes && random.IntN(2) == 0)
			out := &sink{monitor: "fleet", counts: newIngestMetrics(nil, nil)}
			l.apply(kafkaio.Batch{Messages: visits[l.nextOffset():], Next: int64(len(visits))}, out)
			write(append(out.records, testkit.Must(changelog.CheckpointMessage(l.checkpoint))(t)), crashes && random.IntN(2) == 0)
		}
		for range 20 {
			for range 3 {
				row := arrowio.Row{Subject: strconv.Itoa(random.IntN(3)), Time: float64(random.IntN(4)), Profile: []float64{1, 2}}
				value := testkit.Must(arrowio.AppendVisits(nil, []arrowio.Row{row}))(t)
				visits = append(visits, kafkaio.Message{Value: value, Offset: int64(len(visits)), Time: time.Unix(1e9, 0)})
			}
			step(true)
			if random.IntN(3) == 0 {
				log = compacted(log)
			}
		}
		step(false)
		step(false)

		log = compacted(log)
		gone := slices.IndexFunc(log, func(m kafkaio.Message) bool { return changelog.KindOf(m) == changelog.Contribution })
		if missing := restored(slices.Delete(log, gone, gone+1)).partition(0).missing(); missing != 1 {
			t.Errorf("seed %d: %d rows are missing, want 1", seed, missing)
		}
	}
}

// A replay under another message limit cuts a record differently, and the changelog then has both cuts.
func TestARecordAndItsHalvesCountOnce(t *testing.T) {
	halve := func(m kafkaio.Message) []kafkaio.Message {
		halves, _, err := changelog.Halve(m)
		testkit.Check(t, err)
		return halves
	}
	whole := recordOf(time.Now(), 0, 1, 2, 3, 4)
	halves := halve(whole)
	quarters := slices.Concat(halve(halves[0]), halve(halves[1]))
	checkpoint := testkit.Must(changelog.CheckpointMessage(schemas.Checkpoint{Next: 1, Stored: 4}))(t)
	for name, c := range map[string]struct {
		log  []kafkaio.Message
		rows int
	}{
		"the whole, then its halves":    {[]kafkaio.Message{whole, halves[0], halves[1]}, 4},
		"the quarters, then the whole":  {append(slices.Clone(quarters), whole), 4},
		"a half and the other quarters": {[]kafkaio.Message{halves[0], quarters[2], quarters[3]}, 4},
		"a half and its own quarters":   {[]kafkaio.Message{halves[1], quarters[2], quarters[3]}, 2},
		"the whole has been removed":    {[]kafkaio.Message{whole, halves[0], {Key: whole.Key}}, 2},
	} {
		var inventory changelog.Inventory
		index := newChangelogIndex()
		for _, message := range append(c.log, checkpoint) {
			record := testkit.Must(changelog.Decode(message))(t)
			inventory.Take(&record)
			if record.Kind == changelog.Contribution {
				index.take(&record)
			}
		}
		if inventory.Held() != c.rows || inventory.Missing() != 4-c.rows {
			t.Errorf("%s: the inventory has %d rows and misses %d, want %d of 4", name, inventory.Held(), inventory.Missing(), c.rows)
		}
		if rows := index.rowsOf(sufficient.Contribution{Subject: "a"}); rows != c.rows {
			t.Errorf("%s: a repair finds %d rows, want %d", name, rows, c.rows)
		}
	}
}
