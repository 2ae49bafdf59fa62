package cleaner

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/output/archive"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

const small = "profile: {points: 4}"

// tight leaves room for nothing, so that only the rules keep a message.
var tight = Limits{Age: Defaults.Age, Bytes: 1}

func TestErasedProfilesLeaveTheDiskInTime(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, Defaults)
	stop := r.startStages()
	visits, rejected := r.visits(10, 0), r.visits(1, 1)[0]
	rejected.Profile = rejected.Profile[:3]
	r.send(append(visits, rejected)...)
	r.awaitLook()
	if accepted, refused := r.holders(visits[0]), r.holders(rejected); !slices.Contains(accepted, "meanwatch.fleet.contributions-0") || !slices.Contains(refused, "meanwatch.rejects-0") {
		t.Fatalf("before the erasure, the profiles are found only in %v and %v", accepted, refused)
	}
	r.send(arrowio.Row{Subject: "unit-0", Op: sufficient.Erase, Time: math.NaN()})
	before := r.awaitLook()
	r.await("the erased record has a tombstone", func() bool { return r.hasTombstone("unit-0") })

	for range 24 {
		r.pass(time.Hour)
	}
	if folders := r.holders(visits[0]); slices.Contains(folders, "meanwatch.fleet.contributions-0") {
		t.Errorf("after a day, the profile is in %v", folders)
	}
	for range 7 * 4 {
		r.pass(6 * time.Hour)
	}
	if folders := slices.Concat(r.holders(visits[0]), r.holders(rejected)); len(folders) > 0 {
		t.Errorf("after eight days, the profiles are in %v", folders)
	}

	// The stages that ran through the clean-ups, and new ones on the reopened folder, miss nothing.
	if after := r.awaitLook(); after.LookID != before.LookID {
		t.Errorf("the look was %s and is %s", before.LookID, after.LookID)
	}
	r.send(r.visits(10, 2)...)
	r.awaitLook()
	stop()
	r.close()
	r.open()
	r.startStages()
	r.send(r.visits(10, 3)...)
	if look := r.awaitLook(); look.Visits != 29 || look.Input.Lost != 0 {
		t.Errorf("%d visits, and %+v", look.Visits, look.Input)
	}
	r.wantNoAlarm()
}

func TestWhatIsStillNeededStays(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, tight)
	stop := r.startStages()
	r.send(r.visits(10, 0)...)
	r.awaitLook()
	r.send(r.visits(10, 1)...)
	newest := r.awaitLook()
	stop()
	_, read := r.bounds(r.feed.Visits("fleet"))
	_, looks := r.bounds(r.feed.Topic(feed.Estimates))
	r.send(r.visits(10, 2)...)
	r.must(r.feed.Ensure(r.ctx, kafkaio.Topic{Name: "other"}))
	for _, topic := range []string{"other", r.feed.Topic(feed.Alerts)} {
		r.must(r.feed.Produce(r.ctx, topic, 0, []kafkaio.Message{{Value: []byte("{}")}}))
	}
	for range 3 {
		r.pass(30 * day)
	}

	for topic, want := range map[string]int64{"other": 0, r.feed.Topic(feed.Alerts): 0, r.feed.Visits("fleet"): read} {
		if first, _ := r.bounds(topic); first != want {
			t.Errorf("%s starts at %d, want %d", topic, first, want)
		}
	}
	if first, _ := r.bounds(r.feed.Topic(feed.Estimates)); first < looks {
		t.Errorf("the estimates start at %d of %d", first, looks)
	}
	if look := testkit.Must(r.feed.Latest(r.ctx, "fleet"))(t); look.LookID != newest.LookID || !look.At.Equal(newest.At) || len(look.Tests) != len(newest.Tests) {
		t.Errorf("the newest look was %v and is %v", newest.Stamp, look.Stamp)
	}
	r.startStages()
	if look := r.awaitLook(); look.Visits != 30 || look.Input.Lost != 0 {
		t.Errorf("%d visits, and %+v", look.Visits, look.Input)
	}
	r.wantNoAlarm()
}

func TestAnArchiverIsWaitedForUntilItIsTooLate(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, tight)
	r.startStages()
	options := archive.Options{Dir: t.TempDir(), Format: archive.Arrow, Once: true, Visits: true, Monitors: []string{"fleet"}, RollBytes: 1e6, RollAge: time.Hour}
	archiveAfter := func(length time.Duration) archive.Totals {
		// The second visit replaces the first, which compaction would so remove.
		visit := r.visits(1, float64(r.rows))[0]
		for range 2 {
			r.send(visit)
			r.awaitLook()
			visit.Profile = r.visits(1, 0)[0].Profile
		}
		r.pass(time.Hour)
		r.pass(length)
		return testkit.Must(archive.Run(r.ctx, r.feed, options, zap.NewNop()))(t)
	}
	archiveAfter(0)
	if totals := archiveAfter(6 * day); totals.Lost != 0 || totals.Rows["estimates"] != 2 || totals.Rows["visits"] != 2 {
		t.Errorf("after six days: %+v", totals)
	}
	if totals := archiveAfter(8 * day); totals.Lost == 0 {
		t.Errorf("after eight days, the archiver was not told of a loss: %+v", totals)
	}
}

func TestAReleasedFolderIsLeftWholeForAWeek(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("../../../../integration/testdata/formats/1/broker")))
	r := newRig(t, dir, small, tight)
	newest := testkit.Must(r.feed.Latest(r.ctx, "fleet"))(t)
	r.pass(0)
	r.pass(6 * day)
	for _, l := range testkit.Must(store.Logs(dir))(t) {
		if first, end := r.bounds(l.Topic); first != 0 || end == 0 {
			t.Errorf("%s is from %d to %d", l, first, end)
		}
	}
	r.pass(day)
	if first, _ := r.bounds(r.feed.Topic(feed.Estimates)); first == 0 || testkit.Must(r.feed.Latest(r.ctx, "fleet"))(t).LookID != newest.LookID {
		t.Errorf("after a week the estimates start at %d, or the newest look has changed", first)
	}
}

// damage flips a bit in the first batch of a topic that has a visit.
func (r *rig) damage(topic string) {
	path := filepath.Join(r.dir, "partitions", topic+"-0", "0.dat")
	content := testkit.Must(os.ReadFile(path))(r)
	content[bytes.Index(content, []byte("unit-0"))] ^= 1
	r.must(os.WriteFile(path, content, 0o600))
}

func TestADamagedFolderIsNotCleaned(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, tight)
	r.send(r.visits(10, 0)...)
	r.damage(r.feed.Visits("fleet"))
	if _, isDamage := errors.AsType[*store.DamageError](r.cleaner.Step(r.ctx, r.now.Add(day))); !isDamage {
		t.Error("the damage was not reported")
	}
	r.send(r.visits(10, 1)...) // the broker still serves
}

func TestWhatARepairCannotSaveIsRebuiltOrCountedAsLost(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		damaged      []string
		isRead       bool
		visits, lost int
	}{
		"unread visits":         {[]string{"visits"}, false, 20, 1},
		"visits that were read": {[]string{"visits"}, true, 30, 0},
		"the changelog":         {[]string{"contributions"}, true, 30, 0},
		"both logs":             {[]string{"visits", "contributions"}, true, 20, 10},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, t.TempDir(), small, Defaults)
			r.send(r.visits(10, 0)...)
			if c.isRead {
				stop := r.startStages()
				r.awaitLook()
				r.send(r.visits(10, 1)...)
				r.awaitLook()
				stop()
			} else {
				r.send(r.visits(10, 1)...)
			}
			r.close()
			for _, topic := range c.damaged {
				r.damage("meanwatch.fleet." + topic)
			}
			_, _, err := store.Repair(r.dir)
			r.must(err)
			r.open()
			r.startStages()
			r.send(r.visits(10, 2)...)
			r.await("a look has the visits that are left, and counts the others as lost", func() bool {
				look, _ := r.feed.Latest(r.ctx, "fleet")
				return look.Visits == c.visits && look.Input.Rows == c.visits && look.Input.Lost == c.lost
			})
		})
	}
}

func TestAnUnreadableLookDoesNotHoldUpCleanUps(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, Defaults)
	r.must(r.feed.Publish(r.ctx, feed.Estimates, "fleet", []kafkaio.Message{{Key: []byte("fleet"), Value: []byte("noise")}}))
	r.pass(0)
	r.pass(8 * day)
	if first, _ := r.bounds(r.feed.Topic(feed.Estimates)); first != 1 {
		t.Errorf("the estimates start at %d", first)
	}
}

func TestFairShare(t *testing.T) {
	for room, want := range map[int64]int64{30: 10, 100: 45, 160: 100, 260: math.MaxInt64} {
		if got := fairShare([]int64{200, 10, 50}, room); got != want {
			t.Errorf("in a room of %d: %d, want %d", room, got, want)
		}
	}
}

func TestAClockThatIsSetBackDoesNotPutOffCleanUps(t *testing.T) {
	t.Parallel()
	r := newRig(t, t.TempDir(), small, Defaults)
	r.must(r.feed.Produce(r.ctx, r.feed.Topic(feed.Rejects), 0, []kafkaio.Message{{Value: []byte("x")}}))
	r.pass(1000 * day)
	r.pass(-1000 * day)
	r.pass(8 * day)
	if first, _ := r.bounds(r.feed.Topic(feed.Rejects)); first != 1 {
		t.Errorf("the rejects start at %d", first)
	}
}
