package look_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// calendarFleet has 60 subjects report on each of some days from a first moment, on that moment's clock.
// value adds to a level of about 2 and noise of 0.1. A visit is absent if its first value is NaN.
func calendarFleet(first time.Time, days, points int, value func(subject int, at time.Time, point int) float64) *sufficient.State {
	rng := rand.New(rand.NewPCG(1, 1))
	var state sufficient.State
	for subject := range 60 {
		level := 1.5 + float64(subject)/59
		for day := range days {
			at, profile := first.AddDate(0, 0, day), make([]float64, points)
			for point := range profile {
				profile[point] = level + 0.1*rng.NormFloat64() + value(subject, at, point)
			}
			if !math.IsNaN(profile[0]) {
				visit := sufficient.Change{Time: float64(at.Unix()), Dated: true, Profile: profile}
				state.Add(sufficient.Contribution{Subject: fmt.Sprint(subject), Changes: []sufficient.Change{visit}})
			}
		}
	}
	return &state
}

var (
	firstDay = time.Date(2026, time.February, 15, 0, 0, 0, 0, time.UTC)
	onsetDay = time.Date(2026, time.March, 14, 0, 0, 0, 0, time.UTC)
)

func where(holds bool, size float64) float64 {
	if holds {
		return size
	}
	return 0
}

func TestTheSummaryOfAChange(t *testing.T) {
	const hours = "columns: {value: kwh, period: 24h}, profile: {points: 24, measure: uniform, unit: kWh}"
	for _, c := range []struct {
		settings, want string
		change         func(subject, point int) float64
	}{
		{
			hours, `^Since 14 March \(13 to 14\) the fleet is higher by 0\.27 kWh \(\+1[34]%\), most at 18:00 to 21:00; 54 of 60 units moved\.$`,
			func(subject, point int) float64 {
				return where(subject >= 6, 0.2+where(point >= 18 && point < 21, 0.8))
			},
		},
		{
			"profile: {points: 24}", `^Since 14 March \(13 to 14\) the fleet is lower by 0\.3 \(-15%\); 60 of 60 units moved\.$`,
			func(int, int) float64 { return -0.3 },
		},
		{
			"profile: {points: 24, channels: [x, y], range: [0, 110]}", `differs by 0\.\d+ \(root mean square\), most at y, position 20 to 30, where it is lower by (1|0\.99);`,
			func(_, point int) float64 { return where(point == 14 || point == 15, -1) + where(point < 4, 0.5) },
		},
		{
			"profile: {points: 24, scale: standardize}", `standard deviations \(root mean square\), most at .*, where it is higher by 0\.[345]\d* in its own unit;`,
			func(_, point int) float64 { return where(point == 5, 0.4) },
		},
		{
			// The step is 3 times the noise. As one of 30 differences, it adds 7% to the noise that is measured.
			"profile: {points: 24, scale: standardize}", `the fleet is higher by 2\.8 standard deviations; 60 of 60`,
			func(int, int) float64 { return 0.3 },
		},
	} {
		state := calendarFleet(firstDay, 31, 24, func(subject int, at time.Time, point int) float64 {
			return where(!at.Before(onsetDay), c.change(subject, point))
		})
		got := take(t, c.settings+", tests: [{hypothesis: unchanged}]", state).Tests[0]
		if !regexp.MustCompile(c.want).MatchString(got.Reason) || got.Departure == nil || got.Change.Onset != float64(onsetDay.Unix()) {
			t.Errorf("%s: the summary is %q", c.settings, got.Reason)
		}
	}
}

func TestAChangeIsUndoneSinceTheStepThatTookItBack(t *testing.T) {
	back, trifle := onsetDay.AddDate(0, 0, 7), onsetDay.AddDate(0, 0, 14)
	state := calendarFleet(firstDay, 45, 24, func(_ int, at time.Time, _ int) float64 {
		return where(!at.Before(onsetDay), 1) - where(!at.Before(back), 0.9) + where(!at.Before(trifle), 0.05)
	})
	got := take(t, "profile: {points: 24}, tests: [{hypothesis: unchanged}]", state).Tests[0]
	if !strings.Contains(got.Reason, "is undone since 21 March") || len(got.Change.Later) < 2 {
		t.Errorf("the summary is %q, with %d later changes", got.Reason, len(got.Change.Later))
	}
}

func TestWeekendsAreNormalByTheZonesClock(t *testing.T) {
	// The visits come late in the evening, when it is the next day in UTC, and the clocks go forward among them.
	zone := testkit.Must(time.LoadLocation("America/New_York"))(t)
	state := calendarFleet(time.Date(2026, time.February, 9, 19, 30, 0, 0, zone), 42, 4, func(_ int, at time.Time, _ int) float64 {
		return where(at.Weekday() == time.Saturday || at.Weekday() == time.Sunday, 1)
	})
	verdicts := func(zone string) (all []string) {
		const tests = "tests: [{hypothesis: unchanged, cycle: 7d, level: 0.001}, {name: no cycle, hypothesis: unchanged}, {name: no unit, hypothesis: unchanged, cycle: 7}]"
		for _, test := range take(t, "profile: {points: 4}, time: {zone: "+zone+"}, "+tests, state).Tests {
			all = append(all, test.Verdict)
		}
		return all
	}
	if got := verdicts(zone.String()); !slices.Equal(got, []string{schemas.Consistent, schemas.Departed, schemas.Insufficient}) {
		t.Errorf("the verdicts are %v", got)
	}
}

func TestADailyCycleIsNormalWhenVisitsComeAtAnyTime(t *testing.T) {
	departed := 0
	for seed := range 10 {
		rng := rand.New(rand.NewPCG(uint64(seed), 4))
		var state sufficient.State
		for subject := range 100 {
			for hour := 8 * rng.ExpFloat64(); hour < float64(14*24+seed); hour += 8 * rng.ExpFloat64() {
				level := 5 * math.Sin(2*math.Pi*hour/24)
				add(&state, fmt.Sprint(subject), hour, level+rng.NormFloat64(), level+rng.NormFloat64())
			}
		}
		if take(t, "profile: {points: 2}, tests: [{hypothesis: unchanged, cycle: 24, level: 0.01}]", &state).Tests[0].Verdict != schemas.Consistent {
			departed++
		}
	}
	if departed > 1 {
		t.Errorf("%d of 10 quiet fleets departed", departed)
	}
}

func TestAFewSubjectsThatJumpedAreNamed(t *testing.T) {
	state := calendarFleet(firstDay, 31, 2, func(subject int, at time.Time, _ int) float64 {
		return where(subject == 7 && !at.Before(onsetDay), 100)
	})
	if l := take(t, "profile: {points: 2}, tests: [{hypothesis: unchanged}]", state); !warns(l, `1 subject jumped far and stayed there, the farthest "7"`) {
		t.Errorf("%s, with warnings %q", l.Tests[0].Verdict, l.Warnings)
	}
}

func TestPointsCountByTheirMeasureAndScale(t *testing.T) {
	// Point 0 is in large units and only noisy. Point 1 moves by three times its noise.
	rng := rand.New(rand.NewPCG(2, 2))
	state := calendarFleet(firstDay, 31, 2, func(_ int, at time.Time, point int) float64 {
		return where(point == 0, 1000*rng.NormFloat64()) + where(point == 1 && !at.Before(onsetDay), 0.3)
	})
	test := func(profile string) schemas.Test {
		return take(t, "profile: {points: 2, "+profile+"}, tests: [{hypothesis: unchanged, level: 0.001}]", state).Tests[0]
	}
	testkit.Near(t, "the standardized effect", test("scale: standardize").Effect, 3/math.Sqrt2, 0.1)
	testkit.Near(t, "the effect at point 1 alone", test("measure: [0, 1]").Effect, 0.3, 0.1)
	if got := test("measure: [1, 0]"); got.Verdict != schemas.Consistent || got.Effect != 0 || len(got.Course.Times) != 31 {
		t.Errorf("at point 0 alone: %s, effect %g", got.Verdict, got.Effect)
	}
}

func TestAChangeAtOneAgeIsFoundWithOrigin(t *testing.T) {
	state := calendarFleet(firstDay, 60, 2, func(subject int, at time.Time, _ int) float64 {
		age := int(at.Sub(firstDay).Hours()/24) - subject/2
		if age < 0 || age >= 30 {
			return math.NaN()
		}
		return where(at.Weekday() == time.Sunday, 0.8) + where(age >= 22, 0.3)
	})
	got := take(t, "profile: {points: 2}, time: {origin: first_visit}, tests: [{hypothesis: unchanged, cycle: 7d, groups: 16}]", state).Tests[0]
	if !strings.HasPrefix(got.Reason, "Since age 22 days (21 days to 22 days) the fleet is higher by 0.3 ") {
		t.Errorf("the summary is %q", got.Reason)
	}
}

func TestExcludedWildVisitsLeaveTheLookAsItIsWithoutThem(t *testing.T) {
	fleet := func(wildValue float64) *sufficient.State {
		return calendarFleet(firstDay, 31, 4, func(subject int, at time.Time, _ int) float64 {
			wild := subject%20 == 5 && at.Equal(firstDay.AddDate(0, 0, subject/2))
			return where(wild, wildValue*float64(subject)) + where(!at.Before(onsetDay), 1e6)
		})
	}
	const tests = "tests: [{hypothesis: unchanged}, {hypothesis: constant}]"
	const excluding = "profile: {points: 4, wild: exclude, scale: standardize}, " + tests
	without, excluded, kept := take(t, excluding, fleet(math.NaN())), take(t, excluding, fleet(-999)), take(t, "profile: {points: 4}, "+tests, fleet(-999))
	if diff := cmp.Diff(without, excluded, cmpopts.IgnoreFields(schemas.Look{}, "LookID", "Input", "Wild")); diff != "" {
		t.Errorf("the looks differ (-without +excluded):\n%.2000s", diff)
	}
	if change := excluded.Tests[0].Change; change == nil || math.Abs(change.Profile[0]-1e6) > 1 {
		t.Errorf("the lasting jump is described as %+v", change)
	}
	worst := schemas.WildVisit{Subject: "45", Time: float64(firstDay.AddDate(0, 0, 22).Unix())}
	for _, l := range []schemas.Look{excluded, kept} {
		if l.Wild.Count != 3 || l.Wild.Worst[0] != worst {
			t.Errorf("wild visits: %+v", l.Wild)
		}
	}
	if kept.Visits != excluded.Visits+3 || kept.Wild.Excluded || !excluded.Wild.Excluded {
		t.Errorf("%d visits are kept, and %d left after excluding", kept.Visits, excluded.Visits)
	}
}

func TestAChangeDoesNotDependOnTheCores(t *testing.T) {
	design := small("mu1", 3000, 1)
	state := stateOf(design)
	on := func(cores int) schemas.Look {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		return take(t, "profile: {points: 6}, tests: [{hypothesis: unchanged, draws: 199}]", state)
	}
	one := on(1)
	if diff := cmp.Diff(one, on(5)); diff != "" || one.Tests[0].Change == nil {
		t.Errorf("%s; one core against five:\n%.2000s", one.Tests[0].Verdict, diff)
	}
}

// take fails on any figure that is not finite, and a panic fails the test too.
func TestOddFleetsGiveFiniteResults(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	sizes := []float64{0, 1, 1, 1, 1e-300, 1e-160, 1e-20, 1e20, 1e99}
	pick := func() float64 { return sizes[rng.IntN(len(sizes))] }
	verdicts := map[string]int{}
	for range 400 {
		var state sufficient.State
		points, days := 1+rng.IntN(3), 2+rng.IntN(12)
		level, noise, jump, wild, jitter := pick(), pick(), pick(), pick(), float64(rng.IntN(2))*math.Min(1, pick())
		onset, present, movers := rng.IntN(days), 0.3+rng.Float64(), rng.IntN(40)
		for subject := range 6 + rng.IntN(24) {
			for day := range days {
				profile := make([]float64, points)
				for point := range profile {
					profile[point] = level + noise*math.Round(rng.NormFloat64()) + where(day >= onset && subject < movers, jump) + where(rng.IntN(50) == 0, wild)
				}
				if rng.Float64() < present {
					add(&state, fmt.Sprint(subject), float64(day)+jitter*rng.Float64(), profile...)
				}
			}
		}
		settings := fmt.Sprintf("profile: {points: %d, scale: %s, wild: %s}, estimate: {terms: 1, degree: 0}, tests: [{hypothesis: unchanged, draws: 39, level: 0.5, trend: %t%s}]",
			points, []string{"none", "standardize"}[rng.IntN(2)], []string{"keep", "exclude"}[rng.IntN(2)], rng.IntN(2) == 0, []string{"", ", cycle: 3"}[rng.IntN(2)])
		verdicts[take(t, settings, &state).Tests[0].Verdict]++
	}
	if len(verdicts) != 3 {
		t.Errorf("the fleets gave only %v", verdicts)
	}
}
