package archive

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

var oneOfEach = map[string]int{"estimates": 1, "tests": 1, "alerts": 1, "rejects": 1, "visits": 1}

func TestRepeatsAreDroppedWithinARunAndAcrossRuns(t *testing.T) {
	r := newRig(t)
	r.publishEach(noon)
	r.publishEach(noon.Add(time.Second))
	same(t, "first run", r.run(), Totals{Rows: oneOfEach, Files: 5})

	r.publish("b")
	r.publishEach(noon.Add(48 * time.Hour))
	r.must(r.feed.PublishAlerts(t.Context(), "m", []schemas.Alert{{Version: 1, ID: "x", Stamp: look("b", noon).Stamp, State: schemas.Resolved}}))
	same(t, "second run", r.run().Rows, map[string]int{"estimates": 1, "tests": 1, "alerts": 1})
	same(t, "third run", r.run().Files, 0)
	r.holds("a", "b")
	same(t, "files of the first day", len(r.files("*/monitor=m/date=2026-03-14/*.arrow")), 8)

	r.Dir = t.TempDir()
	same(t, "a second folder", r.run().Rows, map[string]int{"estimates": 2, "tests": 2, "alerts": 2, "rejects": 1, "visits": 1})
}

func TestVisitsCanBeAskedForLater(t *testing.T) {
	r := newRig(t)
	r.publishEach(noon)
	r.Visits = false
	same(t, "visits, unasked", r.run().Rows["visits"], 0)
	r.Visits = true
	same(t, "rows", r.run().Rows, map[string]int{"visits": 1})
}

func TestPartsAreJoinedAcrossRuns(t *testing.T) {
	r := newRig(t)
	part := func(id string, i int) {
		r.put(feed.Estimates, testkit.Must(arrowio.Encode(schemas.EstimateRecord{
			Stamp: look(id, noon).Stamp, Part: i, Parts: 2, FirstPoint: i, Estimate: schemas.Estimate{Mean: [][]float64{{float64(i)}, {7}}},
		}))(t))
	}
	part("never finished", 0)
	part("slow", 0)
	part("quick", 0)
	part("quick", 1)
	same(t, "first run", r.run().Rows["estimates"], 1)
	part("slow", 1)
	same(t, "second run", r.run(), Totals{Rows: map[string]int{"estimates": 1}, Files: 1})
	for _, e := range rowsOf[schemas.ArchivedEstimate](r, estimates) {
		same(t, e.LookID, e.Mean, [][]float64{{0, 1}, {7, 7}})
	}
}

func TestFilesRollBySize(t *testing.T) {
	r := newRig(t)
	r.publish("a", "b", "c")
	r.RollBytes = 1
	same(t, "files", r.run().Files, 6)
	r.holds("a", "b", "c")
}

func TestFilesRollByAgeAndTheFolderIsClaimed(t *testing.T) {
	r := newRig(t)
	following := r.Options
	following.Once, following.RollAge = false, 50*time.Millisecond
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() {
		_, err := Run(ctx, r.feed, following, zap.NewNop())
		done <- err
	}()
	r.publish("a")
	for len(r.files("tests/*/*/*")) == 0 || len(r.files("estimates/*/*/*")) == 0 {
		select {
		case err := <-done:
			t.Fatalf("the archiver ended: %v", err)
		case <-time.After(10 * time.Millisecond):
		}
	}
	r.refused("another archiver")
	stop()
	r.must(<-done)
	r.holds("a")
}

// An obstacle stops a commit at each of its steps in turn, and leaves what a crash there would.
func TestAnInterruptedCommitIsDiscardedOrFinished(t *testing.T) {
	for step, obstacle := range map[string]string{
		"staging": "_archiver/0000000003.arrow.tmp/x",
		"moving":  "tests/monitor=m/date=2026-03-14/0000000003.arrow/x",
	} {
		t.Run(step, func(t *testing.T) {
			r := newRig(t)
			r.publish("a")
			r.run()
			f := testkit.Must(openFolder(r.Dir, Arrow, "meanwatch."))(t)
			r.must(os.MkdirAll(f.path(obstacle), 0o700))
			b := look("b", noon)
			rows := []row{estimateRow(schemas.EstimateRecord{Stamp: b.Stamp}), testRow(schemas.TestRecord{Stamp: b.Stamp})}
			if _, err := f.commit(rows, nil, nil); err == nil {
				t.Fatal("the obstacle stopped nothing")
			}
			f.close()
			r.must(os.RemoveAll(filepath.Dir(f.path(obstacle))))
			r.must(os.WriteFile(f.path("_archiver/0000000009.arrow.tmp"), []byte("half a file"), 0o600))
			index := f.path(rows[0].index())
			if step == "moving" {
				r.must(os.WriteFile(index, append(testkit.Must(os.ReadFile(index))(t), "torn"...), 0o600))
			}

			r.publish("b", "a", "c")
			r.run()
			r.holds("a", "b", "c")
			same(t, "files left over", r.files("_archiver/*.tmp"), nil)
		})
	}
}

func TestAFolderThatDoesNotFitIsRefused(t *testing.T) {
	r := newRig(t)
	r.publish("a")
	r.run()
	if _, err := openFolder(r.Dir, Arrow, "other."); err == nil || !strings.Contains(err.Error(), "topic_prefix meanwatch, not other") {
		t.Errorf("another prefix: %v", err)
	}
	r.Format = Parquet
	r.refused("give --format arrow")
	r.must(os.RemoveAll(filepath.Join(r.Dir, ownDir)))
	r.refused("is missing; restore that")
}

func TestNamesStayInsideTheFolder(t *testing.T) {
	r := newRig(t)
	outer := r.Dir
	r.Dir = filepath.Join(outer, "a", "b", "archive")
	for _, name := range []string{"../../../x", "..", "=1+1", `<b>\`, "", strings.Repeat("/", 100)} {
		r.put(feed.Rejects, testkit.Must(arrowio.Encode(schemas.Reject{Monitor: name, At: noon}))(t))
	}
	r.put(feed.Tests, []byte("not Arrow"))
	same(t, "totals", r.run(), Totals{Rows: map[string]int{"rejects": 4}, Files: 4, Skipped: 3})
	var names []string
	for _, path := range r.files("rejects/*") {
		names = append(names, filepath.Base(path))
	}
	same(t, "folders", names, []string{"monitor=%2E%2E", "monitor=%2E%2E%2F%2E%2E%2F%2E%2E%2Fx", "monitor=%3Cb%3E%5C", "monitor=%3D1%2B1"})
	r.must(filepath.WalkDir(outer, func(path string, _ fs.DirEntry, err error) error {
		if !strings.HasPrefix(path, r.Dir) && !strings.HasPrefix(r.Dir, path) {
			t.Errorf("%s is outside the archive", path)
		}
		return err
	}))
}

func TestRetentionIsReportedOnce(t *testing.T) {
	r := newRig(t)
	r.publish("a")
	r.run()
	r.publish("b", "c", "d")
	client := testkit.Must(kgo.NewClient(kgo.SeedBrokers(r.brokers...)))(t)
	defer client.Close()
	request := kmsg.NewPtrDeleteRecordsRequest()
	for _, output := range []feed.Output{feed.Estimates, feed.Tests} {
		partitions := []kmsg.DeleteRecordsRequestTopicPartition{{Offset: 3}}
		request.Topics = append(request.Topics, kmsg.DeleteRecordsRequestTopic{Topic: r.feed.Topic(output), Partitions: partitions})
	}
	testkit.Must(request.RequestWith(t.Context(), client))(t)
	same(t, "lost", r.run().Lost, 4)
	same(t, "lost, the next time", r.run().Lost, 0)
	r.holds("a", "d")
}

func TestARecreatedTopicIsReadFromItsStart(t *testing.T) {
	for name, ids := range map[string][]string{"shorter": {"c"}, "as long": {"c", "d"}, "longer": {"c", "d", "e"}} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.publish("a", "b")
			r.run()
			r.newBroker()
			r.publish(ids...)
			r.run()
			r.holds(append([]string{"a", "b"}, ids...)...)
		})
	}
}
