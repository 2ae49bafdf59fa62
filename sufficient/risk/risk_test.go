package risk_test

import (
	"math"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient/risk"
)

// No two constants are equal, so that a bound cannot take one for another.
var model = risk.Model{
	Smoothness: 2, Decay: 48, MinDensity: 0.5, MaxDensity: 1.5, PeakMean: 3, Mean: 1.25,
	PeakField: 4, Field: 2.5, Noise: 1, Holder: 0.75, HolderNorm: 7,
}

// visits has 2 subjects and 8 visits. Its harmonic mean is 3, and its largest count 6.
var visits = []int{2, 6}

func TestBoundsFollowThePapersTheorems(t *testing.T) {
	// With 2 functions the squared bias is at most 48/2⁴ = 3. C₁ is (3+4+1)/0.5 = 16, that of
	// spacings (6·4+1)/0.5 = 50, and κ is 5 + 6·3² = 59.
	for name, c := range map[string]struct {
		bound risk.Bound
		want  float64
	}{
		"obs":      {model.Obs(visits), (16*2-1.25+3)/8 + (2+30)/64.0*2.5 + 3},
		"subj":     {model.Subj(visits), (16*2-1.25+3)/6 + (2/16.0+30/144.0)*2.5 + 3},
		"mc":       {model.MC(visits, 10, 1), 3 + 59*50*2/8.0 + 10*(2/math.Pow(8, 2.5)+8/512.0)},
		"spacings": {model.Spacings(visits), 5/36.0*50*2 + 12*7/math.Pow(0.5, 2.5)*math.Pow(4/9.0, 1.5) + 8*3/0.5*5/9 + 3},
	} {
		testkit.Near(t, name, c.bound.At(2), c.want, 1e-12)
	}
}

func TestTruncationsFollowThePapersFormulas(t *testing.T) {
	const twiceSDecay = 2 * 2 * 48
	testkit.Near(t, "obs", model.Obs(visits).Optimal(), math.Pow(twiceSDecay*(8+1)/16.0, 0.2), 1e-12)
	testkit.Near(t, "subj", model.Subj(visits).Optimal(), math.Pow(twiceSDecay*(2*3+1)/16.0, 0.2), 1e-12)
	testkit.Near(t, "mc", model.MC(visits, 10, 1).Optimal(), math.Pow(twiceSDecay*8/(59*50+10*math.Pow(8, -1.5)), 0.2), 1e-12)
	testkit.Near(t, "spacings", model.Spacings(visits).Optimal(), math.Pow(twiceSDecay/(5/36.0*50), 0.2), 1e-12)
}

func TestTheOptimalTruncationMinimisesEachBound(t *testing.T) {
	many := slices.Repeat(visits, 500)
	for i, bound := range []risk.Bound{model.Obs(many), model.Subj(many), model.MC(many, 10, 1), model.Spacings(many)} {
		if k := bound.Optimal(); bound.At(k) >= min(bound.At(0.99*k), bound.At(1.01*k)) {
			t.Errorf("bound %d is not least at %v", i, k)
		}
	}
}
