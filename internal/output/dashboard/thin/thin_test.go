package thin_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/thin"
)

func TestShortProfileIsWhole(t *testing.T) {
	look := sample.Look("m", 0, 1024)
	got, kept := thin.Look(look)
	if diff := cmp.Diff(look.Estimate.Mean, got.Estimate.Mean); diff != "" || kept[1023] != 1023 {
		t.Errorf("the last point kept is %d; the mean differs by %s", kept[1023], diff)
	}
}

func TestLongProfileKeepsNarrowChanges(t *testing.T) {
	const points, moving, peak = 65536, 777, 40001
	look := sample.Look("m", 0, points)
	look.Estimate.Mean[2][moving] = 99
	look.Tests[0].Departure.Point, look.Tests[0].Departure.ByPoint[peak] = peak, 7
	got, kept := thin.Look(look)
	u, v := slices.Index(kept, moving), slices.Index(kept, peak)
	if len(kept) != 1024 || !slices.IsSorted(kept) || u < 0 || v < 0 {
		t.Fatalf("kept %d points, with the moving one at %d and the peak at %d", len(kept), u, v)
	}
	if got.Estimate.Mean[2][u] != 99 || got.Tests[0].Departure.ByPoint[v] != 7 || len(got.Estimate.Lower[0]) != len(kept) {
		t.Error("the values are not those of the points kept")
	}
	if len(look.Estimate.Mean[0]) != points || len(look.Tests[0].Departure.ByPoint) != points {
		t.Error("the caller's look was changed")
	}
}

func TestChangeAndRawMeansAreThinnedAlike(t *testing.T) {
	const points, changed = 65536, 777
	look := sample.Changed("m", 0, points)
	change := look.Tests[0].Change
	change.Profile[changed], change.Before[changed], look.Estimate.RawMean[1][changed] = -1.5, 8, 9
	got, kept := thin.Look(look)
	u, thinned := slices.Index(kept, changed), got.Tests[0].Change
	if u < 0 || len(thinned.Profile) != len(kept) || len(change.Profile) != points {
		t.Fatalf("the changed point is at %d of %d, and the caller has %d", u, len(thinned.Profile), len(change.Profile))
	}
	if thinned.Profile[u] != -1.5 || thinned.Before[u] != 8 || got.Estimate.RawMean[1][u] != 9 {
		t.Error("the values are not those of the points kept")
	}
}
