package table_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

func FuzzRead(f *testing.F) {
	settings := []table.Options{
		{}, long, daily, {Subject: "1", Time: "2"}, {Position: "x", Value: "y", Channel: "c"},
		{Value: "y", Period: daily.Period, Zone: zone(f, "America/Sao_Paulo")}, {TimeFormat: "%Y %j"}, {TimeFormat: "excel"},
	}
	for _, seed := range forms(f) {
		i := slices.IndexFunc(settings, func(o table.Options) bool {
			return o.Period == seed.options.Period && o.Position == seed.options.Position && o.Channel == seed.options.Channel
		})
		f.Add([]byte(seed.content), uint8(max(i, 0)))
	}
	path := filepath.Join(f.TempDir(), "data")
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) {
		testkit.Check(t, os.WriteFile(path, content, 0o600))
		o := settings[int(choice)%len(settings)]
		got, _ := readAll(o, path)
		for _, v := range got.visits {
			checkVisit(t, v, got.Layout)
		}
		if guessed, err := guess.Settings(path, table.Options{}); err == nil {
			proposal, layout := guessed.Options, guessed.Layout
			if again, err := readAll(proposal, path); err != nil || again.Points != layout.Points {
				t.Errorf("the proposal %+v gives %d points and %v, want %d", proposal, again.Points, err, layout.Points)
			}
		}
		if times, _, profiles, err := layouts.ReadSurface(path, o); err == nil && (len(times) != len(profiles) || !slices.IsSorted(times)) {
			t.Errorf("the baseline has the times %v for %d profiles", times, len(profiles))
		}
	})
}

func checkVisit(t *testing.T, v table.Visit, layout table.Layout) {
	infinite := func(x float64) bool { return math.IsInf(x, 0) }
	switch fixed := v.Positions == nil && (layout.Kind != "wide" || layout.Names != nil); {
	case v.Problem != "":
	case v.Subject == "":
		t.Errorf("%+v has no subject", v)
	case v.Op == sufficient.Erase:
	case math.IsNaN(v.Time) || infinite(v.Time):
		t.Errorf("%+v has no finite time", v)
	case v.Op == sufficient.Retract:
	case len(v.Profile) == 0 || slices.ContainsFunc(v.Profile, infinite) || !slices.IsSorted(v.Positions):
		t.Errorf("%+v has an unsound profile", v)
	case fixed && len(v.Profile) != layout.Points:
		t.Errorf("%+v does not have the %d points of the layout", v, layout.Points)
	}
}
