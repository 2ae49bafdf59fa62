package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// batchOf makes a batch of records written as "key=value", or as "key" for a tombstone.
func batchOf(first int64, records ...string) batch {
	var encoded []byte
	for i, text := range records {
		key, value, hasValue := strings.Cut(text, "=")
		record := kmsg.Record{OffsetDelta: int32(i), Key: []byte(key)}
		if hasValue {
			record.Value = []byte(value)
		}
		record.Length = int32(len(record.AppendTo(nil)) - 1)
		encoded = record.AppendTo(encoded)
	}
	return encode(kmsg.RecordBatch{FirstOffset: first, LastOffsetDelta: int32(len(records) - 1), ProducerID: -1, NumRecords: int32(len(records)), Records: encoded})
}

// folderOf makes a data folder with one log, of the given segments.
func folderOf(t *testing.T, segments ...[]byte) (string, Log) {
	dir := t.TempDir()
	testkit.Check(t, os.WriteFile(filepath.Join(dir, "meta.json"), []byte(`{"version":1}`), 0o600))
	testkit.Check(t, os.WriteFile(filepath.Join(dir, "topics.json"), []byte(`{"topics":[{"name":"log","partitions":1}]}`), 0o600))
	l := testkit.Must(Logs(dir))(t)[0]
	testkit.Check(t, os.MkdirAll(l.dir, 0o700))
	for _, data := range segments {
		testkit.Check(t, os.WriteFile(l.path(batch(data).first()), data, 0o600))
	}
	return dir, l
}

// recordsIn recovers a folder, and returns its log's records by their offsets, and its snapshot.
func recordsIn(t *testing.T, dir string, l Log) (map[int64]string, snapshot) {
	t.Helper()
	testkit.Check(t, Recover(dir, zap.NewNop()))
	found := map[int64]string{}
	for _, s := range testkit.Must(l.segments())(t) {
		testkit.Must(l.eachBatch(s, testkit.Must(l.read(s, nil))(t), func(b batch) error {
			records, err := kfake.BatchRecords(testkit.Must(b.decode())(t))
			for _, record := range records {
				text := string(record.Key)
				if record.Value != nil {
					text += "=" + string(record.Value)
				}
				found[b.first()+int64(record.OffsetDelta)] = text
			}
			return err
		}))(t)
	}
	return found, l.readSnapshot()
}

func TestAnyFlippedBitCostsOneBatchAtMost(t *testing.T) {
	batches := []batch{batchOf(10, "a=1", "b=2"), batchOf(12, "c=3"), batchOf(13, "d=4", "e", "f=6"), batchOf(16, "g=7", "h=8")}
	whole, position := slices.Concat(batches...), 0
	for n, b := range batches {
		emptied := slices.Clone(batches)
		emptied[n] = appendEmpty(nil, b.first(), b.end())
		for bit := range 8 * len(b) {
			at := bit / 8
			if at >= atLeaderEpoch && at < atFormat {
				continue // no reader depends on the leader's epoch, and nothing can check it
			}
			data := slices.Clone(whole)
			data[position+at] ^= 1 << (bit % 8)
			var found inspection
			found.activeProducers = map[int64]bool{}
			found.addSegment(&logInspection{}, segment{First: 10}, data, noLimit)
			if len(found.damage) != 1 || found.damage[0].Position != position {
				t.Fatalf("batch %d, bit %d: found %v", n, bit, found.damage)
			}
			want := whole
			if at >= atChecksum {
				want = slices.Concat(emptied...)
			}
			if !bytes.Equal(repaired(data, 10, noLimit, 18), want) {
				t.Fatalf("batch %d, bit %d: the repair did not save every sound batch", n, bit)
			}
		}
		position += len(b)
	}
}

func TestAnUnfinishedWriteIsRemoved(t *testing.T) {
	first, last := batchOf(0, "a=1"), batchOf(1, "b=2")
	for _, tail := range [][]byte{last[:1], last[:atLeaderEpoch], last[:headerBytes], last[:len(last)-1], make([]byte, 4096)} {
		dir, l := folderOf(t, slices.Concat(first, tail))
		records, s := recordsIn(t, dir, l)
		if size := testkit.Must(l.Size())(t); len(records) != 1 || s.End != 1 || size != int64(len(first)) {
			t.Errorf("with %d bytes: %v up to %d, in %d bytes", len(tail), records, s.End, size)
		}
	}
}

func TestMissingBytesAreDamage(t *testing.T) {
	one, two, three := slices.Concat(batchOf(0, "a=1"), batchOf(1, "b=2")), batchOf(2, "c=3", "d=4"), batchOf(4, "e=5")
	for name, c := range map[string]struct {
		harm func(Log) error
		lost []int64
	}{
		"a file in the middle": {func(l Log) error { return os.Remove(l.path(2)) }, []int64{2, 3}},
		"the last file":        {func(l Log) error { return os.Remove(l.path(4)) }, []int64{4}},
		"the end of a file":    {func(l Log) error { return os.Truncate(l.path(0), int64(len(one)-3)) }, []int64{1}},
		"the end of the log":   {func(l Log) error { return os.Truncate(l.path(4), 20) }, []int64{4}},
		"a file's first batch": {func(l Log) error {
			return os.WriteFile(l.path(0), slices.Concat(make([]byte, 90), batchOf(1, "b=2")), 0o600)
		}, []int64{0}},
	} {
		dir, l := folderOf(t, one, two, three)
		want, _ := recordsIn(t, dir, l)
		testkit.Check(t, c.harm(l))
		if _, isDamage := errors.AsType[*DamageError](Recover(dir, zap.NewNop())); !isDamage {
			t.Errorf("%s: not found", name)
		}
		damage, _, err := Repair(dir)
		testkit.Check(t, err)
		if len(damage) != 1 || damage[0].First != c.lost[0] || damage[0].End != c.lost[len(c.lost)-1]+1 {
			t.Errorf("%s: the repair reports %v", name, damage)
		}
		maps.DeleteFunc(want, func(offset int64, _ string) bool { return slices.Contains(c.lost, offset) })
		if got, s := recordsIn(t, dir, l); !maps.Equal(got, want) || s.Start != 0 || s.End != 5 {
			t.Errorf("%s: %v from %d to %d, want %v", name, got, s.Start, s.End, want)
		}
	}
}

func TestMessagesThatTheTopicsDoNotListAreNotWrittenOver(t *testing.T) {
	for _, name := range []string{"topics.json", "meta.json"} {
		dir, _ := folderOf(t, batchOf(0, "a=1"))
		testkit.Check(t, os.Remove(filepath.Join(dir, name)))
		if err := Recover(dir, zap.NewNop()); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("without %s: %v", name, err)
		}
	}
}

func TestProducersWithoutMessagesAreForgotten(t *testing.T) {
	written := testkit.Must(batchOf(0, "a=1").decode())(t)
	written.ProducerID = 1
	dir, _ := folderOf(t, encode(written))
	var entries [][]byte
	for _, entry := range []producerEntry{{Producer: 1}, {Producer: 2}, {Producer: 3, TransactionID: "t"}} {
		entry.Type = "init"
		entries = append(entries, testkit.Must(entry.encode())(t))
	}
	path := filepath.Join(dir, producersFile)
	testkit.Check(t, os.WriteFile(path, slices.Concat(slices.Concat(entries...), entries[0][:12]), 0o600))
	testkit.Check(t, Recover(dir, zap.NewNop()))
	if got := testkit.Must(os.ReadFile(path))(t); !bytes.Equal(got, slices.Concat(entries[0], entries[2])) {
		t.Errorf("left %q", got)
	}
}

func TestCompactionTakesDeletedRecordsOffTheDisk(t *testing.T) {
	dir, l := folderOf(t, slices.Concat(batchOf(0, "a=1"), batchOf(1, "b=2", "c=3")))
	testkit.Check(t, MoveStart(dir, "log", 0, 2))
	testkit.Check(t, testkit.Must(l.Compact(3, 3))(t).Commit())
	if got, s := recordsIn(t, dir, l); !maps.Equal(got, map[int64]string{2: "c=3"}) || s.Start != 2 || s.End != 3 {
		t.Errorf("the files have %v, and the log goes from %d to %d", got, s.Start, s.End)
	}
}

// randomLog returns segments of random writes and tombstones, and their records by offset.
func randomLog(random *rand.Rand) (segments [][]byte, records map[int64]string) {
	records = map[int64]string{}
	for range 1 + random.IntN(4) {
		var data []byte
		for range 1 + random.IntN(5) {
			first := int64(len(records))
			texts := make([]string, 1+random.IntN(3))
			for i := range texts {
				texts[i] = fmt.Sprint("k", random.IntN(6), []string{"", "=", fmt.Sprint("=", first)}[random.IntN(3)])
				records[first+int64(i)] = texts[i]
			}
			data = append(data, batchOf(first, texts...)...)
		}
		segments = append(segments, data)
	}
	return segments, records
}

// appendTo adds a record to a log as the broker would: to its last segment, or to a new one.
func appendTo(t *testing.T, l Log, records map[int64]string, end int64, isNew bool) {
	segments := testkit.Must(l.segments())(t)
	path := l.path(segments[len(segments)-1].First)
	if isNew {
		path = l.path(end)
	}
	old, _ := os.ReadFile(path)
	testkit.Check(t, os.WriteFile(path, append(old, batchOf(end, "new=1")...), 0o600))
	records[end] = "new=1"
}

// undoDeletions brings back the newest few of the files that a commit deleted, as if it had been killed.
func undoDeletions(t *testing.T, l Log, before map[int64][]byte, count int) {
	for _, first := range slices.Backward(slices.Sorted(maps.Keys(before))) {
		if _, err := os.Stat(l.path(first)); err != nil && count > 0 {
			testkit.Check(t, os.WriteFile(l.path(first), before[first], 0o600))
			count--
		}
	}
}

func filesOf(t *testing.T, l Log) map[int64][]byte {
	files := map[int64][]byte{}
	for _, s := range testkit.Must(l.segments())(t) {
		files[s.First] = testkit.Must(l.read(s, nil))(t)
	}
	return files
}

func TestCompactionKeepsTheNewestOfEachKey(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		segments, records := randomLog(random)
		dir, l := folderOf(t, segments...)
		end := int64(len(records))
		before := end
		if last := batch(segments[len(segments)-1]); random.IntN(2) == 0 {
			before = last.first()
		}
		tombstonesBefore := random.Int64N(before + 1)
		rewrite := testkit.Must(l.Compact(before, tombstonesBefore))(t)
		appendTo(t, l, records, end, random.IntN(2) == 0)
		files := filesOf(t, l)
		testkit.Check(t, rewrite.Commit())
		undoDeletions(t, l, files, random.IntN(3))

		want := maps.Clone(records)
		for offset := range before {
			key, _, hasValue := strings.Cut(records[offset], "=")
			goes := !hasValue && offset < tombstonesBefore
			for later := offset + 1; hasValue && later < before; later++ {
				goes = goes || strings.HasPrefix(records[later], key)
			}
			if goes {
				delete(want, offset)
			}
		}
		got, s := recordsIn(t, dir, l)
		if diff := cmp.Diff(want, got); diff != "" || s.Start != 0 || s.End != end+1 {
			t.Fatalf("from %d to %d, want 0 to %d: %s", s.Start, s.End, end+1, diff)
		}
		if again := testkit.Must(l.Compact(before, tombstonesBefore))(t); !again.IsEmpty() {
			t.Fatal("a second compaction would rewrite files for nothing")
		}
	}
}

func TestExpiryRemovesOnlyWhatLiesBefore(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 40 {
		segments, records := randomLog(random)
		dir, l := folderOf(t, segments...)
		end := int64(len(records))
		before, killed := min(end, random.Int64N(end+5)), random.IntN(3)
		rewrite := testkit.Must(l.Expire(before))(t)
		if random.IntN(3) > 0 {
			appendTo(t, l, records, end, random.IntN(2) == 0)
			end++
		}
		files := filesOf(t, l)
		testkit.Check(t, rewrite.Commit())
		undoDeletions(t, l, files, killed)

		got, s := recordsIn(t, dir, l)
		maps.DeleteFunc(records, func(offset int64, _ string) bool { return offset < s.Start })
		// A batch has three records at most, and only whole batches go.
		if !maps.Equal(got, records) || s.End != end || s.Start > before || killed == 0 && s.Start <= before-3 {
			t.Fatalf("before %d of %d: %v from %d to %d", before, end, got, s.Start, s.End)
		}
	}
}

func TestOffsetKeeping(t *testing.T) {
	_, l := folderOf(t, slices.Concat(batchOf(0, "a=1"), batchOf(1, "b=2")), slices.Concat(batchOf(2, "c=3"), batchOf(3, "d=4")))
	size := int64(len(batchOf(0, "a=1")))
	for bytes, want := range map[int64]int64{0: 4, size - 1: 4, size: 3, 2 * size: 2, 3*size + 1: 1, 4 * size: 0, noLimit: 0} {
		if got := testkit.Must(l.OffsetKeeping(bytes))(t); got != want {
			t.Errorf("%d bytes: offset %d, want %d", bytes, got, want)
		}
	}
}
