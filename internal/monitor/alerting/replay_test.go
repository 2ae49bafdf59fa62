package alerting_test

import (
	"context"
	"errors"
	"testing"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// history has a jump of 3 at time 0.4.
func history() sufficient.Sample {
	sample := simulate.Design{Subjects: 60, Visits: 30, Points: 3, Mean: "zero", Seed: 1}.Sample()
	for _, profile := range sample.Between(0.4, 1).Profiles {
		for u := range profile {
			profile[u] += 3
		}
	}
	return sample
}

func TestReplayFiresAfterAJumpAndGoesOnWhenTheWindowHasPassedIt(t *testing.T) {
	m, monitor := monitorWith(t, "time: {window: 0.2}")
	looks := 0
	alerts := testkit.Must(alerting.Replay(t.Context(), m, monitor, history(), 40, func() { looks++ }))(t)
	if looks != 40 || len(alerts) != 1 {
		t.Fatalf("%d looks gave %+v; want 40 and one alert", looks, alerts)
	}
	if a := alerts[0]; a.State != schemas.Firing || a.Test != "steady" || a.Time < 0.4 || a.Time > 0.5 {
		t.Errorf("first alert = %+v, want it to fire soon after 0.4", a)
	}
}

func TestReplayOfShortHistories(t *testing.T) {
	m, monitor := monitorWith(t, "")
	for visits := range 4 {
		few := history().Where(func(visit int) bool { return visit < visits })
		if alerts, err := alerting.Replay(t.Context(), m, monitor, few, 10, func() {}); err != nil || len(alerts) > 0 {
			t.Errorf("%d visits: got %v and %v, want neither alerts nor an error", visits, alerts, err)
		}
	}
}

func TestReplayStopsWhenCancelled(t *testing.T) {
	m, monitor := monitorWith(t, "")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := alerting.Replay(ctx, m, monitor, history(), 1000, cancel); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want it cancelled", err)
	}
}
