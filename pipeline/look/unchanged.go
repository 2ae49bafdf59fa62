package look

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient/change"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

// longProfile is the most points for which a test's record carries three values for each. A longer profile's
// record has only the change itself, so that it fits in a message.
const longProfile = 30_000

// unchangedTest is a test of the hypothesis unchanged, made ready for one look's visits.
type unchangedTest struct {
	test
	monitor *Monitor
	counted counted
	options change.Options
	// phaseCount is the number of phases in the cycle.
	phaseCount int
	// misfit says why the cycle does not fit the visits, if it does not.
	misfit string
	// first is the test's outcome in the look itself, where no change is known.
	first Further
}

// testUnchanged runs a test of the hypothesis unchanged, and keeps it ready for [Result.Further].
func (m *Monitor) testUnchanged(r *Result, t test, c counted) error {
	u := &unchangedTest{test: t, monitor: m, counted: c}
	u.options = change.Options{Trend: t.Trend, Draws: t.Draws, Groups: t.options.Groups, Seed: t.options.Seed}
	if t.Cycle.Value > 0 {
		u.options.Phases, u.options.Places, u.phaseCount, u.misfit = c.phases(t.Cycle)
	}
	if r.unchanged == nil {
		r.unchanged = map[string]*unchangedTest{}
	}
	r.unchanged[t.Name] = u
	var err error
	u.first, err = u.run(r, nil)
	return err
}

// run tests for a change after those that are known, and describes it if there is one. It records
// the outcome and any warnings in r.
func (u *unchangedTest) run(r *Result, known []change.Shape) (Further, error) {
	c, options := u.counted, u.options
	options.Known = known
	outcome := change.Result{Insufficient: u.misfit}
	if u.misfit == "" {
		var err error
		outcome, err = c.fleet.Test(options)
		if err != nil {
			return Further{}, err
		}
	}
	result := r.record(u.test, gof.Result{
		Insufficient: outcome.Insufficient, Statistic: outcome.Statistic, Draws: outcome.Draws, PValue: outcome.PValue, Z: outcome.Statistic,
	})
	result.Standardized = c.pool.Standardize
	further := Further{Draws: outcome.Draws, Tail: outcome.Tail}
	switch result.Verdict {
	case schemas.Consistent:
		result.GaussianPValue = outcome.GaussianPValue
		result.Course = courseOf(outcome.Course())
		if jumped := c.fleet.Jumped; len(jumped) > 0 {
			r.warn("test %q finds no change that the fleet shares, but %s jumped far and stayed there, the farthest %q at %s %s",
				u.Name, display.Count(len(jumped), "subject"), c.Subjects[c.Subject[jumped[0]]], c.Noun(), c.Time(c.Times[jumped[0]]))
		}
	case schemas.Departed:
		found := outcome.Describe()
		result.GaussianPValue, result.Effect = outcome.GaussianPValue, found.Effect
		result.Course = courseOf(found.Course)
		result.Change = changeOf(found, c)
		result.Departure = u.monitor.departureOf(found, c)
		result.Reason = u.monitor.changeWords(u.test, c).summary(found, result.Change.Relative)
		if len(found.Lone) > 0 {
			r.warn("test %q leaves %q out of the change's size: each moved over ten times as far as nearly all others", u.Name, found.Lone)
		}
		further.Undone = found.Undone
		for _, step := range found.Steps {
			further.Shapes = append(further.Shapes, step.Shape)
		}
	}
	further.Test = *result
	return further, nil
}

func courseOf(c change.Course) *schemas.Course {
	return &schemas.Course{Times: c.Times, Visits: c.Visits, Values: c.Values, Fitted: c.Fitted}
}

// changeOf gives a change in its published form.
func changeOf(found change.Change, c counted) *schemas.Change {
	first := found.Steps[0]
	out := &schemas.Change{
		Onset: first.Onset, OnsetRange: []float64{first.Earliest, first.Latest}, Gradual: first.Gradual, Later: []float64{},
		Size: found.Size, Relative: c.relative(found), Profile: found.Profile,
		Compared: found.Compared, Moved: found.Moved, Share: float64(found.Moved) / float64(max(1, found.Compared)),
		Subjects: []schemas.ChangedSubject{},
	}
	if len(found.Before) <= longProfile {
		out.Before = found.Before
	}
	for _, step := range found.Steps[1:] {
		out.Later = append(out.Later, step.Onset)
	}
	for _, s := range found.Subjects {
		out.Subjects = append(out.Subjects, schemas.ChangedSubject{Subject: s.Name, Size: s.Size, Times: s.Times, Values: s.Values})
	}
	return out
}

// relative returns a change's size as a share of the level before it. It returns nil where that has no meaning: if
// points are standardized, or if the level is so near zero that over a tenth of the earlier visits have the
// opposite sign.
func (c counted) relative(found change.Change) *float64 {
	const sampled, mostOpposite = 256, 0.1
	level := floats.Dot(c.pool.Measure, found.Before) / floats.Sum(c.pool.Measure)
	before := sort.SearchFloat64s(c.Times, found.Steps[0].Onset)
	count, opposite := min(sampled, before), 0
	for i := range count {
		if floats.Dot(c.pool.Measure, c.Profiles[i*before/count])*level < 0 {
			opposite++
		}
	}
	share := found.Size / math.Abs(level)
	if c.pool.Standardize || float64(opposite) > mostOpposite*float64(count) || math.IsInf(share, 0) || math.IsNaN(share) {
		return nil
	}
	return &share
}

// departureOf gives a change in the form that every departed test has.
func (m *Monitor) departureOf(found change.Change, c counted) *schemas.Departure {
	d := &schemas.Departure{Time: c.Times[len(c.Times)-1], ByPoint: []float64{}, Leaders: []schemas.Leader{}}
	byPoint := floats.MulTo(make([]float64, len(found.Profile)), found.Profile, c.fleet.Scale())
	for u, size := range byPoint {
		byPoint[u] = math.Abs(size)
	}
	d.Point = floats.MaxIdx(byPoint)
	d.Label, d.Size = m.config.Profile.Describe(d.Point), found.Profile[d.Point]
	if len(byPoint) <= longProfile {
		d.ByPoint = byPoint
	}
	_, times := m.grid(c.pool)
	for _, time := range times {
		// The course's last time up to this one gives the size.
		passed := sort.Search(len(found.Course.Times), func(i int) bool { return found.Course.Times[i] > time })
		size := 0.0
		if passed > 0 {
			size = math.Abs(found.Course.Fitted[passed-1])
		}
		d.ByTime = append(d.ByTime, size)
	}
	for _, s := range found.Subjects {
		d.Leaders = append(d.Leaders, schemas.Leader{Subject: s.Name, Share: s.Share})
	}
	slices.SortStableFunc(d.Leaders, func(a, b schemas.Leader) int { return cmp.Compare(b.Share, a.Share) })
	return d
}
