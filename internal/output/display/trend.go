package display

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/meanwatch/meanwatch/schemas"
)

// trend draws the profile's average over time as a line of bars. The line is stretched to its full
// height, which would magnify noise, so a line that noise could account for is drawn flat.
func trend(look schemas.Look) string {
	const width = 40
	bars, mean := []rune("▁▂▃▄▅▆▇█"), look.Estimate.Mean
	levels := make([]float64, min(width, len(mean)))
	for i := range levels {
		row := i * (len(mean) - 1) / max(1, len(levels)-1)
		levels[i] = stat.Mean(mean[row], nil)
	}
	unit := strings.TrimRight(" "+look.Unit, " ")
	lo, hi := slices.Min(levels), slices.Max(levels)
	flat := strings.Repeat("▄", len(levels))
	if hi-lo <= 1e-9*math.Abs(hi) {
		return fmt.Sprintf("%s  flat: the profile averages %.6g%s", flat, lo, unit)
	}
	// There must be enough digits to tell the lowest level from the highest.
	digits := 3 + max(0, int(math.Log10(max(-lo, hi)/(hi-lo))))
	if !averageMoves(look) {
		return fmt.Sprintf("%s  flat within noise: the profile averages %.*g%s", flat, min(digits, 6), stat.Mean(levels, nil), unit)
	}
	var line strings.Builder
	for _, level := range levels {
		height := (level - lo) / (hi - lo) * float64(len(bars)-1)
		line.WriteRune(bars[int(height+0.5)])
	}
	return fmt.Sprintf("%s  the profile's average, %.*g to %.*g%s", &line, digits, lo, digits, hi, unit)
}

// averageMoves reports whether the profile's raw average changes over time by more than its noise.
// It uses the raw averages and not the fit, since the fit may follow noise.
func averageMoves(look schemas.Look) bool {
	const (
		// chance is how often pure noise may be taken for a movement.
		chance = 0.002
		// enoughTimes is the fewest averages from which their own noise can be estimated.
		enoughTimes = 8
	)
	var averages, counts []float64
	for i, profile := range look.Estimate.RawMean {
		averages = append(averages, stat.Mean(profile, nil))
		counts = append(counts, float64(look.Estimate.RawCounts[i]))
	}
	n := float64(len(averages))
	if n < 2 {
		return !saysSteady(look.Tests)
	}
	explained, left := bestStretch(averages, counts)
	// The best of many stretches is tested, so each gets only a part of the chance.
	each := chance / (2 * n)
	if variance, known := visitVariance(look); known && explained > variance*math.Pow(distuv.UnitNormal.Quantile(each), 2) {
		return true
	}
	if n < enoughTimes {
		return !saysSteady(look.Tests)
	}
	// The residuals of the stretch estimate the noise if the mean has a step. The differences between
	// neighbours do so if it is a smooth curve. Each is too large in the other case.
	variance := min(left/(n-2), neighbourVariance(averages, counts))
	return explained > variance*math.Pow(distuv.StudentsT{Sigma: 1, Nu: n - 2}.Quantile(each), 2)
}

// saysSteady reports whether a test of constant is consistent, and no test of constant or unchanged departed.
func saysSteady(tests []schemas.Test) (steady bool) {
	for _, test := range tests {
		if test.Hypothesis != "constant" && test.Hypothesis != "unchanged" {
			continue
		}
		if test.Verdict == schemas.Departed {
			return false
		}
		// A test of unchanged may allow a trend, so passing it does not show a flat mean.
		steady = steady || test.Hypothesis == "constant" && test.Verdict == schemas.Consistent
	}
	return steady
}

// visitVariance returns the held-out error, which bounds the variance of one visit's average.
// It is in other units if the points are standardized, and only a test with a verdict shows whether they are.
func visitVariance(look schemas.Look) (variance float64, known bool) {
	raw := func(test schemas.Test) bool { return test.Verdict != schemas.Insufficient && !test.Standardized }
	if look.Estimate.CVError == nil || !slices.ContainsFunc(look.Tests, raw) {
		return 0, false
	}
	return *look.Estimate.CVError, true
}

// bestStretch finds the run of averages that differs most from the others. It returns the weighted
// sum of squares that this difference explains, and the sum that it leaves.
func bestStretch(averages, counts []float64) (explained, left float64) {
	mean, all, total := stat.Mean(averages, counts), 0.0, 0.0
	for i, count := range counts {
		all += count
		total += count * (averages[i] - mean) * (averages[i] - mean)
	}
	for from := 1; from < len(averages); from++ {
		sum, inside := 0.0, 0.0
		for i := from; i < len(averages); i++ {
			sum += counts[i] * (averages[i] - mean)
			inside += counts[i]
			explained = max(explained, sum*sum*all/(inside*(all-inside)))
		}
	}
	return explained, total - explained
}

// neighbourVariance estimates one visit's variance from the differences between successive averages.
func neighbourVariance(averages, counts []float64) (variance float64) {
	for i := 1; i < len(averages); i++ {
		difference := averages[i] - averages[i-1]
		variance += difference * difference / (1/counts[i] + 1/counts[i-1])
	}
	return variance / float64(len(averages)-1)
}
