package look_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// surface is a mean, by day from 0 to 29 and by point from 0 to 7.
type surface func(day, point int) float64

// noisyFleet has 40 subjects with levels of their own and noise of 1. Each misses a fifth of the days.
func noisyFleet(seed uint64, mean surface) *sufficient.State {
	var state sufficient.State
	rng := rand.New(rand.NewPCG(seed, 3))
	for subject := range 40 {
		level := 0.5 * rng.NormFloat64()
		for day := range 30 {
			profile := make([]float64, 8)
			for u := range profile {
				profile[u] = mean(day, u) + level + rng.NormFloat64()
			}
			if rng.Float64() < 0.8 {
				add(&state, fmt.Sprint("s", subject), float64(day), profile...)
			}
		}
	}
	return &state
}

func when(condition bool, size float64) float64 {
	if condition {
		return size
	}
	return 0
}

// mostlyMatches fails unless text matches a pattern for at least 8 of 10 fleets. A # in it stands for decimals.
func mostlyMatches(t *testing.T, name, pattern string, text func(seed uint64) string) {
	t.Helper()
	const fleets = 10
	want := regexp.MustCompile(strings.ReplaceAll(pattern, "#", `(\.\d+)?`))
	var others []string
	for seed := range uint64(fleets) {
		if got := text(seed); !want.MatchString(got) {
			others = append(others, got)
		}
	}
	t.Logf("%s: %d of %d differ; the first fleet has %s", name, len(others), fleets, text(0))
	if len(others) > fleets/5 {
		t.Errorf("%s: these do not match %s:\n%s", name, pattern, strings.Join(others, "\n"))
	}
}

func TestSummariesNameOnlyWhatStandsOut(t *testing.T) {
	const one, two = `(0\.[7-9]\d*|1|1\.[0-2]\d*) kW`, `(1\.[6-9]\d*|2|2\.[0-4]\d*) kW`
	reference := "subject,time,a,b,c,d,e,f,g,h\n"
	sample := noisyFleet(99, func(day, _ int) float64 { return float64(day) }).Sample(false)
	for i, profile := range sample.Profiles {
		reference += fmt.Sprintf("r%d,%v,%s\n", sample.Subject[i], sample.Times[i], strings.ReplaceAll(strings.Trim(fmt.Sprint(profile), "[]"), " ", ","))
	}
	for _, c := range []struct {
		name, hypothesis string
		mean             surface
		want             string
	}{
		{"a late rise", "constant", func(d, _ int) float64 { return when(d >= 24, 1) }, ": from about time 24 on it is higher by " + one + " than before$"},
		{"an early fall", "constant", func(d, _ int) float64 { return when(d >= 5, -1) }, ": from about time 5 on it is lower by " + one + " than before$"},
		{"a drift", "constant", func(d, _ int) float64 { return float64(d) / 29 }, ": from about time 0 to the end it rises by " + one + "$"},
		{
			"a bump", "constant", func(d, u int) float64 { return when(d >= 10 && d <= 14 && u == 5, 2) },
			`: from about time 10 to 14 it is different than at other times, most at point 6 \(\+` + two + `\)$`,
		},
		{
			"a step in a band", "constant", func(d, u int) float64 { return when(d >= 15 && u >= 2 && u <= 4, -2) },
			`: from about time 15 on it is lower by 0# kW than before, most at point 3 to 5 \(up to -` + two + `\)$`,
		},
		{"a tilt", "constant", func(d, u int) float64 { return when(d >= 15, float64(u%2*4-2)) }, "15 on it is different than before, but not alike at all points$"},
		{"weekends", "constant", func(d, _ int) float64 { return when(d%7 >= 5, 2) }, `square\)$`},
		{"weekends at one point", "constant", func(d, u int) float64 { return when(d%7 >= 5 && u == 0, 4) }, `square\), most at point 1$`},
		{
			"a step on a trend", "linear", func(d, _ int) float64 { return when(d >= 22, 2) - float64(d) },
			": apart from the trend, from about time 22 on it is higher by " + two + " than before$",
		},
		{"a shift", "zero", func(_, _ int) float64 { return -1 }, ": over the whole time it is lower by " + one + "$"},
		{"a shift with a peak", "zero", func(_, u int) float64 { return 1 + when(u == 2, 1) }, `: over the whole time .*, most at point 3 \(\+` + two},
		{"a shift with a bump", "zero", func(d, _ int) float64 { return 1 + when(d == 9, 1) }, ": around time 9 it is higher by " + two + "$"},
		{"an early shift", "zero", func(d, _ int) float64 { return when(d < 10, 1) }, ": until about time 10 it is higher by " + one + "$"},
		{
			"a shift from a reference", fmt.Sprintf("reference, file: %q", testkit.File(t, "reference.csv", reference)),
			func(d, _ int) float64 { return float64(d) + 2 }, ": over the whole time it is higher by " + two + "$",
		},
	} {
		mostlyMatches(t, c.name, c.want, func(seed uint64) string {
			return take(t, "profile: {points: 8, unit: kW}, tests: [{draws: 99, hypothesis: "+c.hypothesis+"}]", noisyFleet(seed, c.mean)).Tests[0].Reason
		})
	}
}

func trendLine(t *testing.T, l schemas.Look) string {
	var text strings.Builder
	testkit.Check(t, display.Look(&text, l))
	return regexp.MustCompile(`trend +(.*)`).FindStringSubmatch(text.String())[1]
}

func TestTheTrendLineDrawsChangesAndNotNoise(t *testing.T) {
	for _, c := range []struct {
		name string
		mean surface
		want string
	}{
		{"quiet", func(_, _ int) float64 { return 20 }, "^▄+  flat.* (19|20)# kW$"},
		{"a step", func(d, _ int) float64 { return when(d >= 24, 0.5) }, "▁.*█.{0,8}  the profile's average"},
		{"a slow fade of a large level", func(d, _ int) float64 { return 1e6 - 0.02*float64(d) }, "^[▆▇█].*[▁▂▃]  the profile's average, 999999"},
		{"a wave", func(d, _ int) float64 { return math.Sin(float64(d) / 2) }, "█.*▁.*█"},
	} {
		// Six terms make the fit follow noise, as the one that cross-validation picks often does.
		mostlyMatches(t, c.name, c.want, func(seed uint64) string {
			return trendLine(t, take(t, "profile: {points: 8, unit: kW}, estimate: {terms: 6}, tests: [{draws: 99}]", noisyFleet(seed, c.mean)))
		})
	}
}
