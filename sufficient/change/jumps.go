package change

import "slices"

// jumpSearch finds the jumps of one subject at a time.
type jumpSearch struct {
	*Fleet
	typical func() []float64
	// far is the distance beyond which two of the subject's visits are far from each other.
	far     float64
	scratch []float64
}

// jumpsOf cuts a subject's visits into runs at its long steps, and says what each run is.
func (s *jumpSearch) jumpsOf(subject int, steps []float64) (jumps []jump) {
	visits := s.visits[subject]
	var earlier []int32 // the visits so far that are no excursions
	returning := false  // from an excursion, which is no jump of its own
	for from := 0; from < len(visits); {
		to := from + 1
		for to < len(visits) && steps[to] <= s.far {
			to++
		}
		run := visits[from:to]
		before := earlier[max(0, len(earlier)-neighbourhood):]
		after := visits[to:min(len(visits), to+neighbourhood)]
		if len(run) <= longestExcursion && s.isExcursion(run, before, after) {
			jumps = append(jumps, s.excursion(subject, run, before, after))
			returning = true
		} else {
			if from > 0 && !returning {
				jumps = append(jumps, jump{kind: lastingJump, subject: subject, visits: run})
			}
			earlier = append(earlier, run...)
			returning = false
		}
		from = to
	}
	return jumps
}

func (s *jumpSearch) between(a, b int32) float64 {
	return s.distance(s.pool.Profiles[a], s.pool.Profiles[b], s.scratch)
}

// isExcursion reports whether a short run is unlike the visits around it.
func (s *jumpSearch) isExcursion(run, before, after []int32) bool {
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
func (s *jumpSearch) oddForFleet(visit, other int32) bool {
	typical := s.typical()
	return s.distance(s.pool.Profiles[visit], typical, s.scratch) > 2*s.distance(s.pool.Profiles[other], typical, s.scratch)
}

// excursion describes a run that is one. At an end of the subject's visits, the missing neighbour's
// time is taken to be as far away as the other's.
func (s *jumpSearch) excursion(subject int, run, before, after []int32) jump {
	times := s.pool.Times
	first, last := times[run[0]], times[run[len(run)-1]]
	j := jump{kind: wildExcursion, subject: subject, visits: run}
	if len(before) == 0 {
		// Every wild visit becomes its subject's oldest as a window slides on, and must stay wild.
		if !s.oddForFleet(run[0], after[0]) {
			j.kind = oldestExcursion
		}
		j.before = times[after[0]]
		j.after = first - (j.before - last)
		j.distance = s.between(run[0], after[0])
		return j
	}
	previous := before[len(before)-1]
	j.after = times[previous]
	j.distance = s.between(run[0], previous)
	if len(after) == 0 {
		j.kind = newestExcursion
		j.before = last + (first - j.after)
	} else {
		j.before = times[after[0]]
	}
	return j
}
