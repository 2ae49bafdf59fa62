package study

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
	"github.com/meanwatch/meanwatch/sufficient/gof"
)

var changes = Experiment{
	Name: "changes", Summary: "How often the unchanged test rejects quiet and changed fleets, and how well it describes a change",
	Runs: 1000, TakesData: true, run: runChanges,
}

// What is recorded of a fleet. These are also the tables' columns.
const (
	byUnchanged  = "unchanged"
	whenThinned  = "70% missing"
	whenLarge    = "2,000 subjects"
	byConstant   = "constant"
	byCusum      = "CUSUM"
	onsetError   = "onset error, days"
	rangeCovers  = "range covers"
	rangeWidth   = "range, days"
	sizeRatio    = "size / truth"
	sizeError    = "size error"
	changedLead  = "changed units lead"
	unitsCounted = "units said to move"
)

type changesKey struct {
	row  int
	what string
}

// plantedChange is a change in the newest tenth of a quiet fleet's days.
type plantedChange struct {
	name   string
	design dailyDesign
	// value returns what a value becomes after the change.
	value func(float64) float64
	// units is how many subjects change. Zero means all.
	units int
	// spoiled says that some visits also read -999.
	spoiled bool
}

func adding(step float64) func(float64) float64 { return func(v float64) float64 { return v + step } }

// changesStudy is the fleets that one run draws. Rows are numbered through both lists.
type changesStudy struct {
	data *sufficient.Pool
}

func (s changesStudy) quiet() []dailyDesign {
	if s.data == nil {
		return quietDesigns
	}
	return slices.Concat(quietDesigns, []dailyDesign{realDesign(s.data, usualSubjects), realDesign(s.data, 200)})
}

func (s changesStudy) planted() []plantedChange {
	planted := []plantedChange{
		{name: "a step of 0.15", design: plainDesign, value: adding(0.15)},
		{name: "the same, and 2% read -999", design: plainDesign, value: adding(0.15), spoiled: true},
		{name: "a step of 0.12", design: plainDesign, value: adding(0.12)},
		{name: "the same, and 2% read -999", design: plainDesign, value: adding(0.12), spoiled: true},
		{name: "6 of the units rise by 3", design: plainDesign, value: adding(3), units: 6},
	}
	if s.data == nil {
		return planted
	}
	design := realDesign(s.data, usualSubjects)
	times := func(factor float64) func(float64) float64 { return func(v float64) float64 { return factor * v } }
	return append(planted,
		plantedChange{name: "real units rise by 15%", design: design, value: times(1.15)},
		plantedChange{name: "the same, and 2% read -999", design: design, value: times(1.15), spoiled: true},
		plantedChange{name: "6 real units rise by 5", design: design, value: adding(5), units: 6},
	)
}

func runChanges(ctx context.Context, o Options) (Report, error) {
	s := changesStudy{data: o.Data}
	const firstPlantedRow = 100
	got, err := repeat(ctx, o, func(seed uint64, record map[changesKey]float64) error {
		into := func(row int) func(string, float64) {
			return func(what string, value float64) { record[changesKey{row, what}] = value }
		}
		for row, design := range s.quiet() {
			if err := quietTrial(design, rand.New(rand.NewPCG(seed, uint64(row))), into(row)); err != nil {
				return err
			}
		}
		for row, planted := range s.planted() {
			if err := planted.trial(rand.New(rand.NewPCG(seed, uint64(firstPlantedRow+row))), into(firstPlantedRow+row)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}

	rates := func(row int, cells []Cell, columns ...string) []Cell {
		for _, what := range columns {
			cells = append(cells, got[changesKey{row, what}].rateCell())
		}
		return cells
	}
	quiet := newTable("changes-quiet", "Quiet fleets: rejections at level 0.05, among the runs with a verdict",
		"fleet", "subjects", byUnchanged, whenThinned, whenLarge, byConstant, byCusum)
	for row, design := range s.quiet() {
		quiet.add(rates(row, []Cell{label(design.name), count(design.subjects)}, quiet.Columns[2:]...)...)
	}
	power := newTable("changes-power", "A change in the newest tenth of the days of 60 subjects: rejections at level 0.05", "change", byUnchanged, byConstant, byCusum)
	found := newTable("changes-found", "Where unchanged rejected: medians, and shares of those runs",
		"change", onsetError, rangeCovers, rangeWidth, sizeRatio, sizeError, unitsCounted, changedLead)
	for i, planted := range s.planted() {
		row := firstPlantedRow + i
		power.add(rates(row, []Cell{label(planted.name)}, power.Columns[1:]...)...)
		middle := func(what, format string) Cell { return got[changesKey{row, what}].medianOrNothing(format) }
		found.add(label(planted.name), middle(onsetError, "%.0f"), got[changesKey{row, rangeCovers}].rateCell(), middle(rangeWidth, "%.0f"),
			middle(sizeRatio, "%.2f"), middle(sizeError, "%.2f"), middle(unitsCounted, "%.0f"), got[changesKey{row, changedLead}].rateCell())
	}
	return Report{Tables: []Table{quiet, power, found}}, nil
}

// medianOrNothing is the median, or a dash if nothing was recorded.
func (v values) medianOrNothing(format string) Cell {
	if len(v) == 0 {
		return label("-")
	}
	return number(format, v.median())
}

// quietTrial records whether each test rejects a quiet fleet, and whether unchanged does so in a thinned and in a large one.
func quietTrial(design dailyDesign, rng *rand.Rand, record func(string, float64)) error {
	const large = 2000
	fleet := design.fleet(rng, design.subjects)
	if _, err := compareTests(design, fleet, rng, record); err != nil {
		return err
	}
	for _, variant := range []struct {
		what  string
		fleet daily
	}{{whenThinned, fleet.thinned(rng)}, {whenLarge, design.fleet(rng, large)}} {
		pool, err := variant.fleet.pool()
		if err != nil {
			return err
		}
		result, err := design.test(pool, rng.Uint64())
		if err != nil {
			return err
		}
		if result.Insufficient == "" {
			record(variant.what, indicator(result.PValue <= nominal))
		}
	}
	return nil
}

// compareTests records whether each of the three tests rejects. It returns the result of unchanged, if that does.
func compareTests(design dailyDesign, fleet daily, rng *rand.Rand, record func(string, float64)) (*change.Result, error) {
	pool, err := fleet.pool()
	if err != nil {
		return nil, err
	}
	paperTest := defaultTest(gof.Constant, rng.Uint64())
	paperTest.Draws = changeDraws
	if design.trend {
		paperTest.Hypothesis = gof.Linear
	}
	paperResult, err := gof.Run(pool, paperTest)
	if err != nil {
		return nil, err
	}
	if paperResult.Insufficient == "" {
		record(byConstant, indicator(paperResult.PValue <= nominal))
	}
	record(byCusum, indicator(cusumPValue(pool, rng) <= nominal))

	result, err := design.test(pool, rng.Uint64())
	if err != nil || result.Insufficient != "" {
		return nil, err
	}
	record(byUnchanged, indicator(result.PValue <= nominal))
	if result.PValue > nominal {
		return nil, nil
	}
	return &result, nil
}

// trial plants the change in a quiet fleet. It records whether each test rejects, and how well unchanged describes the change.
func (p plantedChange) trial(rng *rand.Rand, record func(string, float64)) error {
	quiet := p.design.fleet(rng, p.design.subjects)
	onset := int(math.Round(0.9 * float64(quiet.days())))
	// The true size is the mean of what was added, over all visits since the onset.
	var added []float64
	fleet := quiet.replaced(func(subject, day int, profile []float64) []float64 {
		if day < onset {
			return profile
		}
		changed := profile
		if p.units == 0 || subject < p.units {
			changed = mapped(profile, p.value)
		}
		added = append(added, stat.Mean(changed, nil)-stat.Mean(profile, nil))
		return changed
	})
	if p.spoiled {
		fleet = fleet.spoiled(rng)
	}
	result, err := compareTests(p.design, fleet, rng, record)
	if result == nil {
		return err
	}

	found := result.Describe()
	step, ratio := found.Steps[0], found.Size/stat.Mean(added, nil)
	record(onsetError, math.Abs(step.Onset-float64(onset)))
	// The change began after the last visit that it does not affect, so the range must reach back to that one.
	record(rangeCovers, indicator(step.Earliest <= float64(onset-1) && float64(onset) <= step.Latest))
	record(rangeWidth, step.Latest-step.Earliest)
	record(sizeRatio, ratio)
	record(sizeError, math.Abs(ratio-1))
	record(unitsCounted, float64(found.Moved))
	if p.units > 0 {
		leaders := found.Subjects[:min(p.units, len(found.Subjects))]
		unchanged := func(s change.Subject) bool {
			subject, _ := strconv.Atoi(s.Name)
			return subject >= p.units
		}
		record(changedLead, indicator(len(leaders) == p.units && !slices.ContainsFunc(leaders, unchanged)))
	}
	return nil
}
