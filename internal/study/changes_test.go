package study

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestUnchangedIsQuietInAFleetsNormalLife(t *testing.T) {
	runs := sized(15, 40)
	var rejected values
	for row, design := range quietDesigns {
		var own values
		for run := range runs {
			rng := rand.New(rand.NewPCG(uint64(run), uint64(row)))
			pool := testkit.Must(design.fleet(rng, min(design.subjects, 100)).pool())(t)
			own = append(own, indicator(testkit.Must(design.test(pool, rng.Uint64()))(t).PValue <= nominal))
		}
		if limit := nominal + 4*standardError(runs); own.mean() > limit {
			t.Errorf("%s: %.2f of runs reject", design.name, own.mean())
		}
		rejected = append(rejected, own...)
	}
	if margin := 3 * standardError(len(rejected)); math.Abs(rejected.mean()-nominal) > margin {
		t.Errorf("%.3f of all runs reject", rejected.mean())
	}
}

func TestASmallStepIsFoundAmongWildVisits(t *testing.T) {
	got := map[string]values{}
	planted := plantedChange{design: plainDesign, value: adding(0.15), spoiled: true}
	for run := range 40 {
		testkit.Check(t, planted.trial(rand.New(rand.NewPCG(uint64(run), 0)), func(what string, value float64) { got[what] = append(got[what], value) }))
	}
	if got[byUnchanged].mean() < 0.9 || got[rangeCovers].mean() < 0.9 || got[onsetError].median() > 1 || math.Abs(got[sizeRatio].median()-1) > 0.15 {
		t.Errorf("found in %.2f of runs, covered in %.2f, with an onset off by %g and %.2f of the size",
			got[byUnchanged].mean(), got[rangeCovers].mean(), got[onsetError].median(), got[sizeRatio].median())
	}
	if got[byCusum].mean() > 0.5 {
		t.Errorf("wild visits should blind a CUSUM, which rejects in %.2f of runs", got[byCusum].mean())
	}
}
