package change

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// mostMoves bounds the subjects that are compared with their peers, which is the costly part.
	mostMoves = 256
	// shortestStretch is the fewest visits that a search takes, besides two for each phase of the cycle.
	shortestStretch = 16
	// largestSize stands for the size of a move in a fleet that has never varied.
	largestSize = 1e6
)

// Move is a single subject that is far from its own past, and has stayed there.
type Move struct {
	Subject string
	// Onset is the time of its first visit after the move.
	Onset float64
	// Size is its distance now, in multiples of its usual variation. What its peers moved does not count.
	Size float64
	// Average is that distance's average over the profile, with its sign, in the units of an effect.
	Average float64
	// Distance is that distance at each point, and Slope the subject's own trend, in the profiles' own units.
	Distance, Slope []float64
}

// Singles is the result of a search for single subjects that have moved. It is not safe for concurrent use.
type Singles struct {
	// Moves lists them, the farthest first. Judged counts the subjects with a long enough past.
	Moves  []Move
	Judged int

	fit   *stepFit
	limit float64
	// phaseCount is the number of phases in the cycle.
	phaseCount int
	// typical is the median of the subjects' usual variations. None is taken to vary less.
	typical float64
	// passing is how far a move may go and yet be one of the fleet's passing swings, in multiples of a usual variation.
	// Such a move counts only once it has lasted for lastingVisits visits.
	passing float64
}

// candidate is a subject that has moved, whatever its peers did.
type candidate struct {
	subject int
	// from, onset and last are the pool's indexes of the first visit fitted, the first after the step, and the newest.
	from, onset, last int32
	// usual is its usual variation, and size its distance in multiples of that.
	usual, size float64
}

// Singles finds the subjects that are over limit times their usual variation from their own past.
// Of the options it uses Phases and Trend.
func (f *Fleet) Singles(o Options, limit float64) *Singles {
	s := &Singles{fit: f.newStepFit(o), limit: limit}
	if len(o.Phases) > 0 {
		s.phaseCount = int(slices.Max(o.Phases)) + 1
	}
	s.surveyFleet()
	spans := f.subjectSpans()
	found, judged := make([][]candidate, len(spans)), make([]int, len(spans))
	kernel.Parallel(len(spans), func(i int) {
		fit := f.newStepFit(o)
		for subject := spans[i].From; subject < spans[i].To; subject++ {
			c, enough := s.search(fit, subject)
			if enough {
				judged[i]++
			}
			if c.size > limit {
				found[i] = append(found[i], c)
			}
		}
	})
	for _, count := range judged {
		s.Judged += count
	}
	// The newest come first, so that an old change of the whole fleet cannot crowd them out.
	candidates := slices.Concat(found...)
	slices.SortStableFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(f.pool.Times[b.onset], f.pool.Times[a.onset]), cmp.Compare(b.size, a.size))
	})
	for _, c := range candidates[:min(len(candidates), mostMoves)] {
		if move, alone := s.againstPeers(c); alone {
			s.Moves = append(s.Moves, move)
		}
	}
	slices.SortStableFunc(s.Moves, func(a, b Move) int { return cmp.Compare(b.Size, a.Size) })
	return s
}

// surveyFleet sets typical and passing from an even sample of the subjects.
//
// Noise that is skewed and correlated makes swings that last for some visits and then pass, and a few of them are
// very large. So passing grows with the square of the swing that only one subject in ten exceeds. That swing is 1 to 2
// usual variations in normal noise, which leaves passing below a limit of 6, and about 3.5 in correlated lognormal noise.
func (s *Singles) surveyFleet() {
	const sampled = 255
	const passingFactor = 1.5
	// A past of fewer than longPast visits has not yet shown how large the swings get, so passing is raised for it.
	const longPast = 56
	// A move of mostPassing times the limit is never taken for a passing swing.
	const mostPassing = 4
	all := s.fit.Fleet.visits
	count := min(sampled, len(all))
	var variations, swings, misses, scratch []float64
	visits := 0
	for i := range count {
		own := all[i*len(all)/count]
		if !s.fit.load(own) || !s.fit.fitStep(1, len(s.fit.visits)-stayingVisits) {
			continue
		}
		variance, known := s.fit.pastVariance()
		if !known {
			continue
		}
		variations = append(variations, math.Sqrt(variance))
		// This step may be among the newest visits, so that a jump which has just begun is not taken for a swing.
		s.fit.load(own)
		s.fit.fitStep(1, len(s.fit.visits))
		swing, miss := s.fit.largestSwing()
		swings, misses = append(swings, swing), append(misses, miss)
		visits += len(s.fit.visits)
	}
	s.typical = positiveMedian(variations, &scratch)
	if s.typical == 0 {
		return
	}
	for i := range swings {
		swings[i] /= max(misses[i], s.typical)
	}
	swing := ranked(swings, (len(swings)-1)*9/10)
	shortness := max(1, longPast*float64(len(swings))/float64(visits))
	s.passing = min(passingFactor*swing*swing*math.Sqrt(shortness), mostPassing*s.limit)
}

// search looks for a subject's newest move. It fits its newest visits, then twice as many, and so
// on, because an earlier move would hide a later one in a fit to all of them. The size is zero if there is none.
// enough says that the subject has enough visits to be judged.
func (s *Singles) search(fit *stepFit, subject int) (found candidate, enough bool) {
	const fewestVisits = 9
	all := fit.Fleet.visits[subject]
	if len(all) < fewestVisits {
		return found, false
	}
	for count := shortestStretch + 2*s.phaseCount; ; count *= 2 {
		visits := all[max(0, len(all)-count):]
		if fit.load(visits) {
			enough = enough || len(fit.visits)-len(fit.counts)+1 >= fewestVisits
			// A longer stretch that finds the same move measures it better.
			if c := s.measure(fit, subject); c.size > s.limit && (found.size == 0 || c.onset == found.onset) {
				found = c
			}
		}
		if len(visits) == len(all) {
			return found, enough
		}
	}
}

// measure fits a step to the visits that are loaded. The size is zero unless the subject has stayed after it.
func (s *Singles) measure(fit *stepFit, subject int) candidate {
	if !fit.fitStep(1, len(fit.visits)-stayingVisits) {
		return candidate{}
	}
	variance, known := fit.pastVariance()
	distance := fit.distanceNow()
	far := length(distance)
	if !known || far == 0 || !fit.stays(distance, stayingVisits) {
		return candidate{}
	}
	usual := max(math.Sqrt(variance), s.typical, far/largestSize)
	if far/usual <= s.passing && !fit.hasLasted(s.limit*usual) {
		return candidate{}
	}
	return candidate{subject: subject, from: fit.visits[0], onset: fit.visits[fit.onset], last: fit.visits[len(fit.visits)-1], usual: usual, size: far / usual}
}

// Level returns a subject's profile at its newest visits, without the cycle, and the time of that.
// subject indexes the pool's subjects. The level is nil if it has too few visits.
func (s *Singles) Level(subject int) (level []float64, time float64) {
	visits := s.fit.Fleet.visits[subject]
	if len(visits) < stayingVisits {
		return nil, 0
	}
	if !s.fit.load(visits) || s.fit.visits[len(s.fit.visits)-1] != visits[len(visits)-1] {
		return s.fit.meanOf(visits[len(visits)-stayingVisits:])
	}
	s.fit.fitStep(1, len(visits))
	return s.fit.levelNow()
}

// Last returns the time of a subject's last visit, without those that the test leaves out. The subject must have a level.
func (s *Singles) Last(subject int) float64 {
	visits := s.fit.Fleet.visits[subject]
	return s.fit.pool.Times[visits[len(visits)-1]]
}

// Subjects names the pool's subjects.
func (s *Singles) Subjects() []string { return s.fit.pool.Subjects }

// Weights returns what each point is multiplied by, so that a profile's length is its root mean square.
func (s *Singles) Weights() []float64 { return s.fit.weight }
