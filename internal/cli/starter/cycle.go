package starter

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
)

const (
	hour = 60 * 60
	day  = 24 * hour
	// mostCycles is how many of the newest cycles are studied.
	mostCycles = 60
)

// cycle is a pattern that might repeat. Time is cut into slots, and every so many slots make one cycle.
// A slot's place within its cycle is its phase.
type cycle struct {
	// setting is the value of tests[].cycle, and every describes it in words that follow "repeats".
	setting, every string
	slot           float64 // the length of a slot
	slots          int
}

func (c cycle) length() float64 { return c.slot * float64(c.slots) }

// The cycles that are looked for. A week comes first, since it holds a daily pattern too.
var (
	datedCycles = []cycle{
		{setting: "7d", every: "every week", slot: day, slots: 7},
		{setting: "24h", every: "every day", slot: hour, slots: 24},
	}
	numberedCycles = []cycle{
		{setting: "7", every: "every 7 units of time, as weeks do in day numbers", slot: 1, slots: 7},
		{setting: "24", every: "every 24 units of time, as days do in hour numbers", slot: 1, slots: 24},
	}
)

// removeCycles subtracts from the residuals each pattern that the fleet repeats, and returns the first.
func (f *fleet) removeCycles() (first cycle, found bool) {
	if len(f.subjects) < 2 {
		return cycle{}, false
	}
	candidates := numberedCycles
	if f.dated {
		candidates = datedCycles
	}
	for _, c := range candidates {
		spanned := f.lastSlot(c) - f.slotOf(c, f.times[0]) + 1
		if spanned < 2*c.slots {
			continue
		}
		if swings := f.swings(c, true); !f.repeats(swings) && !f.hasWeekends(c, swings) {
			continue
		}
		f.subtract(c)
		if !found {
			first, found = c, true
		}
	}
	return first, found
}

// slotOf numbers the slot of a time, by the fleet's wall clock if times are dates.
func (f *fleet) slotOf(c cycle, t float64) int {
	if f.dated {
		_, offset := time.Unix(int64(t), 0).In(f.zone).Zone()
		t += float64(offset)
	}
	return int(math.Floor(t / c.slot))
}

// firstSlot returns the first slot that is studied. Phases count from it.
func (f *fleet) firstSlot(c cycle) int {
	return max(f.slotOf(c, f.times[0]), f.lastSlot(c)+1-mostCycles*c.slots)
}

// lastSlot returns the slot of the newest visit.
func (f *fleet) lastSlot(c cycle) int { return f.slotOf(c, f.times[len(f.times)-1]) }

// swings returns the swing of each slot, by cycle and phase. A swing is how far the fleet's mean in a
// slot lies from its level over the cycle around that slot. A trend causes no swing, and a step causes
// swings in only a cycle or two. An empty slot has a nil mean.
// With weighted, subjects that vary much count for less.
func (f *fleet) swings(c cycle, weighted bool) [][]average {
	first := f.firstSlot(c)
	means := make([]average, f.lastSlot(c)+1-first)
	for _, s := range f.subjects {
		weight := 1.0
		if weighted {
			weight = s.weight * s.weight
		}
		for i, t := range s.times {
			if slot := f.slotOf(c, t) - first; slot >= 0 && slot < len(means) {
				means[slot].add(s.residuals[i], weight)
			}
		}
	}
	cycles := (len(means) + c.slots - 1) / c.slots
	swings := make([]average, cycles*c.slots)
	for slot, mean := range means {
		if mean.mean != nil {
			swings[slot] = average{mean: difference(mean.mean, levelAround(means, slot, c.slots)), weight: mean.weight}
		}
	}
	return slices.Collect(slices.Chunk(swings, c.slots))
}

// levelAround averages one whole cycle around an occupied slot. Where that cycle is not centred on the
// slot, as at the ends, it extrapolates to the slot by the slope between the cycles before and after.
func levelAround(means []average, slot, slots int) []float64 {
	// over returns the mean of one cycle's occupied slots, and their mean index.
	over := func(start int) (level average, centre float64) {
		start = max(0, min(start, len(means)-slots))
		for i := start; i < start+slots; i++ {
			if means[i].mean != nil {
				level.add(means[i].mean, 1)
				centre += (float64(i) - centre) / level.weight
			}
		}
		return level, centre
	}
	start := max(0, min(slot-slots/2, len(means)-slots))
	level, centre := over(start)
	before, from := over(start - slots/2)
	after, to := over(start + slots/2)
	if before.mean != nil && after.mean != nil && to > from {
		floats.AddScaled(level.mean, (float64(slot)-centre)/(to-from), difference(after.mean, before.mean))
	}
	return level.mean
}

// subtract takes the fleet's median swing in each phase out of the residuals.
func (f *fleet) subtract(c cycle) {
	swings := f.swings(c, false)
	pattern := make([][]float64, c.slots)
	for phase := range pattern {
		var seen [][]float64
		for _, one := range swings {
			if one[phase].mean != nil {
				seen = append(seen, one[phase].mean)
			}
		}
		if seen != nil {
			pattern[phase] = medianProfile(seen)
		}
	}
	first := f.firstSlot(c)
	for _, s := range f.subjects {
		for i, t := range s.times {
			phase := ((f.slotOf(c, t)-first)%c.slots + c.slots) % c.slots
			if pattern[phase] != nil {
				floats.Sub(s.residuals[i], pattern[phase])
			}
		}
	}
}

// repeats reports whether the swings repeat from cycle to cycle, as they are or in their shape alone.
// The shape is tried because weather raises and lowers whole profiles, which would hide a pattern such
// as people getting up later on Sundays.
func (f *fleet) repeats(swings [][]average) bool {
	return agree(flatten(swings, nil)) || agree(flatten(swings, f.uniformRise))
}

// hasWeekends reports whether Saturdays and Sundays differ from the other days by more than two days in a
// row would, if those were picked at random in each week. This test is narrower than that of repeats,
// and so finds a weekly cycle in a month of noisy data. It uses only the profiles' shapes, since a step
// in the level near one weekend could look like a pattern.
func (f *fleet) hasWeekends(c cycle, swings [][]average) bool {
	const draws, level, fewestWeeks = 1999, 0.002, 4
	// Day 0 of Unix time was a Thursday.
	const firstSaturday = 2
	if !f.dated || c.length() != 7*day {
		return false
	}
	weeks, bands := flatten(swings, f.uniformRise)
	if len(weeks) < fewestWeeks || len(weeks[0]) != 7*bands {
		return false
	}
	// Only the products of different weeks count, so one week with a step in it cannot pass for a pattern.
	sum, pair := make([]float64, bands), make([]float64, bands)
	contrast := func(firstDay func() int) (agreement float64) {
		clear(sum)
		for _, week := range weeks {
			first := firstDay()
			floats.AddTo(pair, week[first*bands:][:bands], week[(first+1)%7*bands:][:bands])
			agreement += floats.Dot(sum, pair)
			floats.Add(sum, pair)
		}
		return agreement
	}
	saturday := ((firstSaturday-f.firstSlot(c))%7 + 7) % 7
	observed := contrast(func() int { return saturday })
	rng := rand.New(rand.NewPCG(1, 1))
	asLarge := 1.0 // The observed value counts as one of the draws.
	for range draws {
		if contrast(func() int { return rng.IntN(7) }) >= observed {
			asLarge++
		}
	}
	return asLarge <= level*(draws+1)
}

// agree reports whether cycles are more alike than they are when each is rotated by a random number of
// phases. Whole cycles are the replicates, and not subjects: weather moves all subjects together, but
// does not follow the week.
func agree(cycles [][]float64, bands int) bool {
	const draws, fewestRotations = 1999, 300
	if len(cycles) < 2 || len(cycles[0]) < 2*bands {
		return false
	}
	phases := len(cycles[0]) / bands
	sum := make([]float64, len(cycles[0]))
	// agreement is the squared length of the sum of the rotated cycles.
	agreement := func(rotation func() int) float64 {
		clear(sum)
		for _, one := range cycles {
			cut := rotation() * bands
			floats.Add(sum[:len(sum)-cut], one[cut:])
			floats.Add(sum[len(sum)-cut:], one[:cut])
		}
		return floats.Dot(sum, sum)
	}
	observed := agreement(func() int { return 0 })

	// A few cycles have too few rotations for a test. Their agreement must then be near its greatest
	// possible value, aligned, and far from that of unrelated cycles, alone.
	rotations := math.Pow(float64(phases), float64(len(cycles)-1))
	if rotations < fewestRotations {
		sizes := norms(cycles)
		alone, aligned := floats.Dot(sizes, sizes), floats.Sum(sizes)*floats.Sum(sizes)
		return observed-alone > 0.8*(aligned-alone)
	}
	// The level is strict, as the swings of neighbouring cycles are not quite independent.
	level := max(0.002, 2/rotations)
	rng := rand.New(rand.NewPCG(1, 1))
	asLarge := 1.0 // The observed value counts as one of the draws.
	for range draws {
		if agreement(func() int { return rng.IntN(phases) }) >= observed*(1-1e-9) {
			asLarge++
		}
		if asLarge > level*(draws+1) {
			return false
		}
	}
	return true
}

// flatten writes each cycle as one vector: for each phase that is ever occupied, its swing summed over
// bands of neighbouring points. If rise is not nil, each swing's part in that direction is taken out,
// which leaves its shape. Cycles larger than the median are scaled down to it, so that one with a step
// does not outweigh the others.
func flatten(swings [][]average, rise []float64) (cycles [][]float64, bands int) {
	const mostBands = 24
	var occupied []int
	for phase := range swings[0] {
		first := slices.IndexFunc(swings, func(one []average) bool { return one[phase].mean != nil })
		if first >= 0 {
			occupied = append(occupied, phase)
			bands = min(len(swings[first][phase].mean), mostBands)
		}
	}
	for _, one := range swings {
		vector := make([]float64, len(occupied)*bands)
		for i, phase := range occupied {
			swing := one[phase]
			if rise != nil && swing.mean != nil {
				swing.mean = slices.Clone(swing.mean)
				floats.AddScaled(swing.mean, -floats.Dot(swing.mean, rise), rise)
			}
			for point, value := range swing.mean {
				vector[i*bands+point*bands/len(swing.mean)] += value * math.Sqrt(swing.weight)
			}
		}
		if floats.Norm(vector, 2) > 0 {
			cycles = append(cycles, vector)
		}
	}
	sizes := norms(cycles)
	median := quantile(sizes, 0.5)
	for i, vector := range cycles {
		floats.Scale(min(1, median/sizes[i]), vector)
	}
	return cycles, bands
}
