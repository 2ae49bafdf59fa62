//go:build slow

package cleaner

import (
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

// size returns the bytes of the files whose paths contain a text.
func (r *rig) size(text string) (total int64) {
	r.eachFile(func(path string, size int64) {
		if strings.Contains(path, text) {
			total += size
		}
	})
	return total
}

// watchSize samples the folder's size, with temporary files, until the function that it returns gives the peak.
func (r *rig) watchSize() (peak func() int64) {
	var most int64
	var sampling sync.WaitGroup
	done := make(chan struct{})
	sampling.Go(func() {
		for sleep.For(r.ctx, 20*time.Millisecond) == nil {
			select {
			case <-done:
				return
			default:
				most = max(most, r.size(""))
			}
		}
	})
	return func() int64 {
		close(done)
		sampling.Wait()
		return most
	}
}

// repeatLook writes the newest message of the estimates and of the tests again, and returns the bytes written.
func (r *rig) repeatLook(times int) (bytes int) {
	for _, output := range []feed.Output{feed.Tests, feed.Estimates} {
		_, end := r.bounds(r.feed.Topic(output))
		newest, _, err := r.feed.MessageAt(r.ctx, kafkaio.Log{Topic: r.feed.Topic(output)}, end-1)
		r.must(err)
		r.must(r.feed.Publish(r.ctx, output, "fleet", slices.Repeat([]kafkaio.Message{*newest}, times)))
		bytes += times * len(newest.Value)
	}
	return bytes
}

func BenchmarkYear(b *testing.B) {
	for b.Loop() {
		simulateYear(b, 1)
	}
}

func TestAYearStaysWithinTheBound(t *testing.T) { simulateYear(t, 5) }

// simulateYear holds the folder against its bound, with the fleet, the looks, the room for results and
// the bound's 500 MB all divided by smaller.
//
// The stages and the broker are real, and run throughout. The cleaner's clock is the test's.
// All of a year's visits are sent, two weeks at a time. A year of looks would be too much to write, so
// only the last day and a half has a look for every ten seconds, and those are copies of the last real one.
func simulateYear(t testing.TB, smaller int) {
	const points, days = 100, 364
	subjects, limits := 500/smaller, Limits{Age: Defaults.Age, Bytes: Defaults.Bytes / int64(smaller)}
	r := newRig(t, t.TempDir(), "profile: {points: 100}, time: {window: 30}", limits)
	r.config.Monitors[0].Every.Duration = 250 * time.Millisecond
	r.startStages()
	peak := r.watchSize()
	var erased []arrowio.Row
	for today := range days {
		visits := r.visits(subjects, float64(today))
		switch {
		case today < days-14:
			erased = append(erased[max(0, len(erased)-9):], visits[0])
		case today == days-14:
			visits[0] = arrowio.Row{Subject: visits[0].Subject, Op: sufficient.Erase, Time: math.NaN()}
			if len(r.holders(erased[9])) == 0 {
				t.Fatal("the search does not find a profile that is there")
			}
		default:
			visits = visits[1:]
		}
		r.send(visits...)
		if today%14 == 13 {
			r.awaitLook()
			r.pass(6 * day)
			r.pass(8 * day)
		}
	}
	look, written := r.awaitLook(), 0
	for range 36 * 6 {
		written += r.repeatLook(60 / smaller)
		r.pass(10 * time.Minute)
	}

	live, most, changelog := int64(look.Visits*points*8), peak(), r.size("contributions")
	t.Logf("%d visits sent, %d live (%.1f MB); %d MB of looks in the last 36 hours; the folder peaked at %d MB and ends at %d MB, of which the changelog is %.1f MB",
		r.rows, look.Visits, float64(live)/1e6, written/1e6, most/1e6, r.size("")/1e6, float64(changelog)/1e6)
	if bound := 2*live + 500e6/int64(smaller); most > bound || int64(written) < bound || changelog > 2*live {
		t.Errorf("the bound is %d MB, and twice the live visits for the changelog", bound/1e6)
	}
	for _, row := range erased {
		if folders := r.holders(row); len(folders) > 0 {
			t.Errorf("an erased profile is in %v", folders)
		}
	}
	if newest := testkit.Must(r.feed.Latest(r.ctx, "fleet"))(t); newest.LookID != look.LookID || newest.Input.Lost != 0 {
		t.Errorf("the look was %s, and is %s with %+v", look.LookID, newest.LookID, newest.Input)
	}
	r.wantNoAlarm()
}
