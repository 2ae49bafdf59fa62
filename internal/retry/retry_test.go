package retry

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestWaitsDoubleUpToTheLongestAndObeyTheServer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		backoff := Backoff{First: time.Second, Longest: 5 * time.Second}
		var waits []time.Duration
		last := time.Now()
		for attempt := range backoff.Attempts(t.Context()) {
			waits = append(waits, time.Since(last)/time.Second)
			last = time.Now()
			switch attempt {
			case 2:
				backoff.AtLeast(30 * time.Second)
			case 6:
				backoff.Reset()
			}
			if attempt == 8 {
				break
			}
		}
		if want := []time.Duration{0, 1, 30, 4, 5, 5, 1, 2}; !slices.Equal(waits, want) {
			t.Errorf("waited %d seconds before the attempts, want %d", waits, want)
		}
	})
}

func TestAnEndedContextAllowsOneAttempt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	backoff := Backoff{First: time.Hour, Longest: time.Hour}
	if got := slices.Collect(backoff.Attempts(ctx)); !slices.Equal(got, []int{1}) {
		t.Errorf("attempts %v, want only the first", got)
	}
}

func TestJitterTakesOffHalfAtMost(t *testing.T) {
	backoff := Backoff{First: time.Second, Longest: time.Second, Jitter: true}
	distinct := map[time.Duration]bool{}
	for range 100 {
		wait := backoff.Take()
		if wait < time.Second/2 || wait > time.Second {
			t.Fatalf("a wait of %v", wait)
		}
		distinct[wait] = true
	}
	if len(distinct) == 1 {
		t.Error("all waits were equal")
	}
}
