package change

import "slices"

// excursionSearch finds the excursions of one subject at a time.
type excursionSearch struct {
	*Fleet
	// typical returns the fleet's typical profile.
	typical func() []float64
	// far is the distance beyond which two of the subject's visits are far from each other.
	far     float64
	scratch []float64
}

// excursionsOf cuts a subject's visits into runs at its long steps, and returns the runs that are excursions.
// steps has each visit's distance from the one before. The step back from an excursion is set to zero.
func (s *excursionSearch) excursionsOf(subject int, steps []float64) (found []excursion) {
	visits := s.visits[subject]
	var earlier []int32 // the visits so far that are no excursions
	for from := 0; from < len(visits); {
		to := from + 1
		for to < len(visits) && steps[to] <= s.far {
			to++
		}
		run := visits[from:to]
		before := earlier[max(0, len(earlier)-neighbourhood):]
		after := visits[to:min(len(visits), to+neighbourhood)]
		// A long run is judged only against earlier visits, and must not be most of the subject's.
		possible := len(run) <= longestExcursion || len(before) > 0 && (len(after) == 0 || 2*len(run) < len(visits))
		if possible && s.isExcursion(run, before, after) {
			found = append(found, s.describe(subject, run, before, after))
			if from == 0 {
				// The oldest visit has no step that leads to it, so the one that leaves it stands in.
				steps[0] = steps[to]
			}
			if to < len(visits) {
				steps[to] = 0
			}
		} else {
			earlier = append(earlier, run...)
		}
		from = to
	}
	return found
}

// between returns the distance between the profiles of two visits.
func (s *excursionSearch) between(a, b int32) float64 {
	return s.distance(s.pool.Profiles[a], s.pool.Profiles[b], s.scratch)
}

// isExcursion reports whether a run is unlike the visits around it.
func (s *excursionSearch) isExcursion(run, before, after []int32) bool {
	// A sound visit between two wild ones is far from both, but not from most of its neighbours.
	neighbours := slices.Concat(before, after)
	farOnes := 0
	for _, neighbour := range neighbours {
		if s.between(run[0], neighbour) > s.far {
			farOnes++
		}
	}
	switch {
	case 2*farOnes <= len(neighbours):
		return false
	case len(before) == 0:
		// Of two short runs and nothing else, only the one that is odd for the fleet is the excursion.
		return len(after) > longestExcursion || s.oddForFleet(run[0], after[0])
	case len(after) == 0:
		return true
	}
	// A visit on a steep slope is far from both of its neighbours too, but it lies between them.
	previous, next := before[len(before)-1], after[0]
	out, back := s.between(previous, run[0]), s.between(run[len(run)-1], next)
	return out > s.far && s.between(previous, next) < max(out, back)
}

// oddForFleet reports whether a visit is much farther from the fleet's typical profile than another is.
func (s *excursionSearch) oddForFleet(visit, other int32) bool {
	typical := s.typical()
	return s.distance(s.pool.Profiles[visit], typical, s.scratch) > 2*s.distance(s.pool.Profiles[other], typical, s.scratch)
}

// describe returns the excursion that a run is. At an end of the subject's visits, the missing neighbour's
// time is taken to be as far away as the other's.
func (s *excursionSearch) describe(subject int, run, before, after []int32) excursion {
	times := s.pool.Times
	first, last := times[run[0]], times[run[len(run)-1]]
	e := excursion{kind: wildExcursion, subject: subject, visits: run}
	if len(before) == 0 {
		// Every wild visit becomes its subject's oldest as a window slides on, and must stay wild.
		if !s.oddForFleet(run[0], after[0]) {
			e.kind = oldestExcursion
		}
		e.nextTime = times[after[0]]
		e.previousTime = first - (e.nextTime - last)
		e.distance = s.between(run[0], after[0])
		return e
	}
	previous := before[len(before)-1]
	e.previousTime = times[previous]
	e.distance = s.between(run[0], previous)
	if len(after) == 0 {
		e.kind = newestExcursion
		e.nextTime = last + (first - e.previousTime)
	} else {
		e.nextTime = times[after[0]]
	}
	if len(run) > longestExcursion {
		e.kind = longExcursion
		if len(after) == 0 {
			e.kind = lastingJump
		}
	}
	return e
}
