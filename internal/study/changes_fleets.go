package study

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// daily is a fleet that reports once a day, by subject and then by day. A missing visit is nil.
type daily [][][]float64

// dailyDesign is a kind of fleet that has not changed, and the settings of the test that suit it.
type dailyDesign struct {
	name     string
	subjects int
	// weekly and trend say that the test allows for a cycle of seven days, and for a trend.
	weekly, trend bool
	// draw returns one subject's profiles.
	draw func(rng *rand.Rand, subject int) [][]float64
}

func (d dailyDesign) fleet(rng *rand.Rand, subjects int) daily {
	fleet := make(daily, subjects)
	for subject := range fleet {
		fleet[subject] = d.draw(rng, subject)
	}
	return fleet
}

// ownLevels returns a subject's profiles: a level of spread 5 at each point, plus whatever value adds.
func ownLevels(rng *rand.Rand, days, points int, value func(day int) float64) [][]float64 {
	storage, profiles := make([]float64, days*points), make([][]float64, days)
	for point := range points {
		level := 5 * rng.NormFloat64()
		for day := range profiles {
			profiles[day] = storage[day*points:][:points]
			profiles[day][point] = level + value(day)
		}
	}
	return profiles
}

// The usual synthetic fleet has these sizes, and normal noise with a standard deviation of one.
const (
	usualSubjects = 60
	usualDays     = 30
	usualPoints   = 8
)

var plainDesign = dailyDesign{name: "normal noise", subjects: usualSubjects, draw: func(rng *rand.Rand, _ int) [][]float64 {
	return ownLevels(rng, usualDays, usualPoints, func(int) float64 { return rng.NormFloat64() })
}}

func skewedNoise(rng *rand.Rand, _ int) [][]float64 {
	return ownLevels(rng, 12, 4, func(int) float64 { return math.Exp(rng.NormFloat64()) })
}

// correlatedNoise returns a subject's profiles, with a hidden value that keeps 0.9 of itself from
// day to day and gains a shock. The visit shows a function of that value.
func correlatedNoise(rng *rand.Rand, shock func() float64, shown func(float64) float64) [][]float64 {
	const kept, settlingDays = 0.9, 60
	hidden := 0.0
	advance := func() { hidden = kept*hidden + math.Sqrt(1-kept*kept)*shock() }
	return ownLevels(rng, 20, 4, func(day int) float64 {
		if day == 0 {
			for range settlingDays {
				advance()
			}
		}
		advance()
		return shown(hidden)
	})
}

var quietDesigns = []dailyDesign{
	{name: "weekends are higher by 3 (cycle)", subjects: usualSubjects, weekly: true, draw: func(rng *rand.Rand, _ int) [][]float64 {
		return ownLevels(rng, 38, usualPoints, func(day int) float64 { return rng.NormFloat64() + 3*indicator(day%7 >= 5) })
	}},
	{name: "a third of the units join late, higher by 10", subjects: usualSubjects, draw: func(rng *rand.Rand, subject int) [][]float64 {
		late := subject%3 == 0
		profiles := ownLevels(rng, usualDays, usualPoints, func(int) float64 { return rng.NormFloat64() + 10*indicator(late) })
		if late {
			clear(profiles[:2*usualDays/3])
		}
		return profiles
	}},
	{name: "each unit wears at its own rate (trend)", subjects: usualSubjects, trend: true, draw: func(rng *rand.Rand, _ int) [][]float64 {
		rate := 0.2 * rng.Float64()
		return ownLevels(rng, usualDays, usualPoints, func(day int) float64 { return rng.NormFloat64() + rate*float64(day) })
	}},
	{name: "2% of visits read -999", subjects: usualSubjects, draw: func(rng *rand.Rand, subject int) [][]float64 {
		return daily{plainDesign.draw(rng, subject)}.spoiled(rng)[0]
	}},
	{name: "skewed", subjects: 12, draw: skewedNoise},
	{name: "skewed (trend)", subjects: 600, trend: true, draw: skewedNoise},
	{name: "skewed, and correlated 0.9", subjects: 600, draw: func(rng *rand.Rand, _ int) [][]float64 {
		return correlatedNoise(rng, rng.NormFloat64, math.Exp)
	}},
	{name: "skewed shocks that fade by 0.9", subjects: 600, draw: func(rng *rand.Rand, _ int) [][]float64 {
		return correlatedNoise(rng, func() float64 { return math.Exp(rng.NormFloat64()) }, func(hidden float64) float64 { return hidden })
	}},
}

// realDesign makes a quiet fleet out of a user's. It rotates each subject's visits by a random number of places, so
// that no change is shared between subjects. Each visit counts as a day. A larger fleet repeats the subjects.
func realDesign(data *sufficient.Pool, subjects int) dailyDesign {
	own := make([][][]float64, len(data.Subjects))
	for visit, subject := range data.Subject {
		own[subject] = append(own[subject], data.Profiles[visit])
	}
	var order []int
	return dailyDesign{name: "real units, each turned in time", subjects: subjects, draw: func(rng *rand.Rand, subject int) [][]float64 {
		if subject == 0 {
			order = rng.Perm(len(own))
		}
		visits := own[order[subject%len(own)]]
		turn, profiles := rng.IntN(len(visits)), make([][]float64, len(visits))
		for day := range profiles {
			profiles[day] = visits[(day+turn)%len(visits)]
		}
		return profiles
	}}
}

// replaced returns a fleet in which each visit is what replace makes of it. That may be the same one, or nil.
func (d daily) replaced(replace func(subject, day int, profile []float64) []float64) daily {
	out := make(daily, len(d))
	for subject, profiles := range d {
		out[subject] = make([][]float64, len(profiles))
		for day, profile := range profiles {
			if profile != nil {
				out[subject][day] = replace(subject, day, profile)
			}
		}
	}
	return out
}

// mapped returns a new profile with a function applied to each value.
func mapped(profile []float64, value func(float64) float64) []float64 {
	out := make([]float64, len(profile))
	for u := range out {
		out[u] = value(profile[u])
	}
	return out
}

// thinned drops 70% of the visits at random.
func (d daily) thinned(rng *rand.Rand) daily {
	return d.replaced(func(_, _ int, profile []float64) []float64 {
		if rng.Float64() < 0.7 {
			return nil
		}
		return profile
	})
}

// spoiled makes 2% of the visits read -999 at every point.
func (d daily) spoiled(rng *rand.Rand) daily {
	return d.replaced(func(_, _ int, profile []float64) []float64 {
		if rng.Float64() < 0.02 {
			return mapped(profile, func(float64) float64 { return -999 })
		}
		return profile
	})
}

func (d daily) days() (most int) {
	for _, profiles := range d {
		most = max(most, len(profiles))
	}
	return most
}

// pool returns the visits with days for times, and a weight of the same size at each point.
func (d daily) pool() (*sufficient.Pool, error) {
	var s sufficient.Sample
	for subject := range d {
		s.Subjects = append(s.Subjects, strconv.Itoa(subject))
	}
	days := d.days()
	for day := range days {
		for subject, profiles := range d {
			if day < len(profiles) && profiles[day] != nil {
				s.Subject = append(s.Subject, int32(subject))
				s.Times = append(s.Times, float64(day))
				s.Profiles = append(s.Profiles, profiles[day])
			}
		}
	}
	s = s.Where(func(int) bool { return true }) // This drops the subjects that have no visit left.
	if len(s.Times) == 0 {
		return sufficient.NewPool(s, 0, 0, sufficient.Metric{})
	}
	points := len(s.Profiles[0])
	measure := mapped(s.Profiles[0], func(float64) float64 { return 1 / float64(points) })
	return sufficient.NewPool(s, 0, float64(days-1), sufficient.Metric{Measure: measure})
}

// changeDraws is fewer than a monitor's default, to save time. A test's level does not depend on it.
const changeDraws = 399

// test runs the unchanged test with the settings that suit the design.
func (d dailyDesign) test(pool *sufficient.Pool, seed uint64) (change.Result, error) {
	o := change.Options{Trend: d.trend, Draws: changeDraws, Groups: 512, Seed: seed}
	if d.weekly {
		for _, day := range pool.Times {
			o.Phases = append(o.Phases, uint16(day)%7)
		}
	}
	return change.NewFleet(pool).Test(o)
}
