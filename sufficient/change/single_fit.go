package change

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// stayingVisits is how many of a subject's newest visits must be away for it to have stayed there.
const stayingVisits = longestExcursion + 1

// lastingVisits is how many must be away for a move to be more than one of the fleet's passing swings.
const lastingVisits = 10

// stepFit fits some of one subject's visits, by least squares, with a level for each phase of the
// cycle, a slope if there is a trend, and one step. One is reused from subject to subject.
// Its profiles are multiplied by the fleet's weights, so that a length is a root mean square.
type stepFit struct {
	*Fleet
	phases []uint16
	trend  bool

	// visits leaves out those that are alone in their phase. cell numbers each one's phase, and
	// counts has the number of visits in each cell.
	visits []int32
	cell   []int
	counts []float64
	// centredTimes has each time less the mean of its cell, or zeros without a trend.
	centredTimes []float64
	timeSquares  float64
	// rows has what is left of each visit, levels each cell's mean, and slope the change in a unit of time.
	rows, levels kernel.Matrix
	slope        []float64
	// onset is the place in visits of the first one after the step.
	onset int
	step  []float64

	// Scratch space.
	rowBuffer, levelBuffer kernel.Matrix
	inPhase, cellOfPhase   []int
	perCell, sum           []float64
}

func (f *Fleet) newStepFit(o Options) *stepFit {
	points := f.pool.Points()
	return &stepFit{Fleet: f, phases: o.Phases, trend: o.Trend, slope: make([]float64, points), step: make([]float64, points), sum: make([]float64, points)}
}

// load fits the levels and the slope to some visits in time order, and reports whether enough are left for a step.
func (s *stepFit) load(visits []int32) bool {
	s.sortIntoCells(visits)
	if len(s.visits) <= stayingVisits {
		return false
	}
	points := s.pool.Points()
	s.rows, s.levels = reshaped(&s.rowBuffer, len(s.visits), points), reshaped(&s.levelBuffer, len(s.counts), points)
	s.levels.Clear()
	meanTimes := s.zerosPerCell()
	// Values count from the first visit, which keeps a constant point exactly constant.
	first := s.visits[0]
	for j, visit := range s.visits {
		cell := s.cell[j]
		kernel.Centre(s.rows.Row(j), s.pool.Profiles[visit], s.pool.Profiles[first], s.weight)
		kernel.AddScaled(s.levels.Row(cell), 1/s.counts[cell], s.rows.Row(j))
		meanTimes[cell] += (s.pool.Times[visit] - s.pool.Times[first]) / s.counts[cell]
	}
	s.centredTimes = resized(s.centredTimes, len(s.visits))
	clear(s.centredTimes)
	clear(s.slope)
	for j, visit := range s.visits {
		kernel.AddScaled(s.rows.Row(j), -1, s.levels.Row(s.cell[j]))
		if s.trend {
			s.centredTimes[j] = s.pool.Times[visit] - s.pool.Times[first] - meanTimes[s.cell[j]]
		}
	}
	s.timeSquares = kernel.Dot(s.centredTimes, s.centredTimes)
	if s.timeSquares > 0 {
		for j, time := range s.centredTimes {
			kernel.AddScaled(s.slope, time/s.timeSquares, s.rows.Row(j))
		}
		for j, time := range s.centredTimes {
			kernel.AddScaled(s.rows.Row(j), -time, s.slope)
		}
	}
	return true
}

func (s *stepFit) phaseOf(visit int32) int {
	if s.phases == nil {
		return 0
	}
	return int(s.phases[visit])
}

// sortIntoCells sets visits, cell and counts from the visits that share their phase with another.
func (s *stepFit) sortIntoCells(visits []int32) {
	s.visits, s.cell, s.counts = s.visits[:0], s.cell[:0], s.counts[:0]
	for _, visit := range visits {
		phase := s.phaseOf(visit)
		for len(s.inPhase) <= phase {
			s.inPhase, s.cellOfPhase = append(s.inPhase, 0), append(s.cellOfPhase, 0)
		}
		s.inPhase[phase]++
		s.cellOfPhase[phase] = -1
	}
	for _, visit := range visits {
		phase := s.phaseOf(visit)
		if s.inPhase[phase] < 2 {
			continue
		}
		if s.cellOfPhase[phase] < 0 {
			s.cellOfPhase[phase] = len(s.counts)
			s.counts = append(s.counts, float64(s.inPhase[phase]))
		}
		s.visits, s.cell = append(s.visits, visit), append(s.cell, s.cellOfPhase[phase])
	}
	for _, visit := range visits {
		s.inPhase[s.phaseOf(visit)] = 0
	}
}

// zerosPerCell returns a zero for each cell. The list is valid until the next call.
func (s *stepFit) zerosPerCell() []float64 {
	s.perCell = resized(s.perCell, len(s.counts))
	clear(s.perCell)
	return s.perCell
}

// fitStep adds the step that explains most, among those whose onset is from place earliest to place
// latest. It reports whether the levels and the slope leave room for one. Call it once after load.
func (s *stepFit) fitStep(earliest, latest int) bool {
	// A step's information is the sum of squares of what the levels and the slope leave of it.
	const leastStepInformation = 0.4
	// The onset moves back one visit at a time. after counts each cell's visits after it, and levelled is what the
	// levels alone leave of the step: Σ after × (1 − after / count) over the cells.
	after, levelled := s.zerosPerCell(), 0.0
	timeSum, best := 0.0, -1.0
	clear(s.sum)
	clear(s.step)
	s.onset = len(s.visits)
	for j := len(s.visits) - 1; j >= max(earliest, 1); j-- {
		cell := s.cell[j]
		levelled += 1 - (2*after[cell]+1)/s.counts[cell]
		after[cell]++
		timeSum += s.centredTimes[j]
		kernel.AddScaled(s.sum, 1, s.rows.Row(j))
		information := levelled - s.perTime(timeSum)*timeSum
		if j > latest || information < leastStepInformation {
			continue
		}
		if explained := kernel.Dot(s.sum, s.sum) / information; explained > best {
			best, s.onset = explained, j
			clear(s.step)
			kernel.AddScaled(s.step, 1/information, s.sum)
		}
	}
	if best < 0 {
		return false
	}
	s.subtractStep()
	return true
}

// perTime returns the slope that a fit would find in a step of one, given the sum of the centred times after the step.
func (s *stepFit) perTime(timeSum float64) float64 {
	if s.timeSquares == 0 {
		return 0
	}
	return timeSum / s.timeSquares
}

// subtractStep takes the step from the rows, and gives back what the levels and the slope had taken of it.
func (s *stepFit) subtractStep() {
	shareAfter, timeSum := s.zerosPerCell(), 0.0
	for j := s.onset; j < len(s.visits); j++ {
		shareAfter[s.cell[j]] += 1 / s.counts[s.cell[j]]
		timeSum += s.centredTimes[j]
	}
	apparentSlope := s.perTime(timeSum)
	for j, cell := range s.cell {
		part := -shareAfter[cell] - apparentSlope*s.centredTimes[j]
		if j >= s.onset {
			part++
		}
		kernel.AddScaled(s.rows.Row(j), -part, s.step)
	}
	for cell, share := range shareAfter {
		kernel.AddScaled(s.levels.Row(cell), -share, s.step)
	}
	kernel.AddScaled(s.slope, -apparentSlope, s.step)
}

// pastVariance returns the mean square by which the visits before the step miss the fit, and
// whether they are enough to tell.
func (s *stepFit) pastVariance() (variance float64, known bool) {
	const leastFreedom = 5
	freedom := s.onset - len(s.counts)
	if s.trend {
		freedom--
	}
	if freedom < leastFreedom {
		return 0, false
	}
	for j := range s.onset {
		variance += kernel.Dot(s.rows.Row(j), s.rows.Row(j)) / float64(freedom)
	}
	return variance, true
}

// largestSwing returns the most by which a few successive visits miss the fit on average, and the median miss of a single visit.
func (s *stepFit) largestSwing() (swing, usualMiss float64) {
	misses := make([]float64, len(s.visits))
	for j := range misses {
		misses[j] = length(s.rows.Row(j))
		if j+1 < stayingVisits {
			continue
		}
		clear(s.sum)
		for back := range stayingVisits {
			kernel.AddScaled(s.sum, 1.0/stayingVisits, s.rows.Row(j-back))
		}
		swing = max(swing, length(s.sum))
	}
	return swing, median(misses)
}

// newest returns the place of the first of so many newest visits, or of the first after the step if that is later.
func (s *stepFit) newest(count int) int { return max(s.onset, len(s.visits)-count) }

// distanceNow returns how far the newest visits are, on average, from what the past would have them be.
func (s *stepFit) distanceNow() []float64 { return s.distanceOf(stayingVisits) }

// distanceOf returns the same for so many newest visits.
func (s *stepFit) distanceOf(count int) []float64 {
	distance, first := slices.Clone(s.step), s.newest(count)
	for j := first; j < len(s.visits); j++ {
		kernel.AddScaled(distance, 1/float64(len(s.visits)-first), s.rows.Row(j))
	}
	return distance
}

// stays reports whether each of so many newest visits has gone at least half of their average distance, in its direction.
func (s *stepFit) stays(distance []float64, count int) bool {
	for j := s.newest(count); j < len(s.visits); j++ {
		if 2*(kernel.Dot(s.step, distance)+kernel.Dot(s.rows.Row(j), distance)) < kernel.Dot(distance, distance) {
			return false
		}
	}
	return true
}

// hasLasted reports whether the subject has stayed beyond a distance for lastingVisits visits.
func (s *stepFit) hasLasted(beyond float64) bool {
	distance := s.distanceOf(lastingVisits)
	return len(s.visits)-s.onset >= lastingVisits && length(distance) > beyond && s.stays(distance, lastingVisits)
}

// levelNow returns the mean profile of the newest visits without their phases' part, in the
// profiles' own units, and their mean time.
func (s *stepFit) levelNow() (level []float64, time float64) {
	newest := len(s.visits) - stayingVisits
	level, time = s.meanOf(s.visits[newest:])
	// Phases differ in their mean times, so their levels are compared at one time.
	phasePart := make([]float64, len(level))
	seen := make([]bool, len(s.counts))
	for j, cell := range s.cell {
		share := 0.0
		if j >= newest {
			share = 1.0 / stayingVisits
		}
		if !seen[cell] {
			share -= 1 / float64(len(s.counts))
		}
		seen[cell] = true
		kernel.AddScaled(phasePart, share, s.levels.Row(cell))
		kernel.AddScaled(phasePart, share*(time-s.pool.Times[s.visits[j]]+s.centredTimes[j]), s.slope)
	}
	kernel.AddScaled(level, -1, s.unweighted(phasePart))
	return level, time
}

// meanOf returns the mean profile and the mean time of some visits.
func (f *Fleet) meanOf(visits []int32) (profile []float64, time float64) {
	profile = make([]float64, f.pool.Points())
	for _, visit := range visits {
		kernel.AddScaled(profile, 1/float64(len(visits)), f.pool.Profiles[visit])
		time += f.pool.Times[visit] / float64(len(visits))
	}
	return profile, time
}

// unweighted returns a weighted profile in the profiles' own units, with zero at the points without weight.
func (f *Fleet) unweighted(weighted []float64) []float64 {
	profile := make([]float64, len(weighted))
	for u, weight := range f.weight {
		if weight > 0 {
			profile[u] = weighted[u] / weight
		}
	}
	return profile
}
