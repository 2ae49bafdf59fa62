package gof

import (
	"fmt"

	"github.com/meanwatch/meanwatch/sufficient"
)

// The sides of a two-sample test.
const (
	fleetSide uint8 = iota
	referenceSide
)

// joinReference pools the fleet and the reference over the times that both cover, and says which
// side each visit is on. A subject of the same name in both is one subject.
func joinReference(pool *sufficient.Pool, reference sufficient.Sample) (joined *sufficient.Pool, side []uint8, insufficient string, err error) {
	if len(reference.Times) == 0 {
		return nil, nil, "the reference has no visits", nil
	}
	lo := max(pool.Times[0], reference.Times[0])
	hi := min(pool.Times[len(pool.Times)-1], reference.Times[len(reference.Times)-1])
	if lo > hi {
		return nil, nil, "the times of the fleet and of the reference do not overlap; they must be on one axis, both dates or both numbers", nil
	}
	sides := [2]sufficient.Sample{fleetSide: pool.Between(lo, hi), referenceSide: reference.Between(lo, hi)}
	if fleet, others := len(sides[fleetSide].Subjects), len(sides[referenceSide].Subjects); min(fleet, others) < MinSubjects {
		return nil, nil, fmt.Sprintf("at the times that both cover, the fleet has %d subjects and the reference %d; each needs %d",
			fleet, others, MinSubjects), nil
	}

	both, side := mergeSides(sides)
	joined, err = sufficient.NewPool(both, lo, hi, pool.Metric)
	return joined, side, "", err
}

// mergeSides merges two samples in time order, with the fleet's visits first at equal times.
func mergeSides(sides [2]sufficient.Sample) (both sufficient.Sample, side []uint8) {
	// mergedIndex has, for each side, the index in both of each of its subjects.
	var mergedIndex [2][]int32
	indexOf := map[string]int32{}
	for s, sample := range sides {
		for _, name := range sample.Subjects {
			if _, known := indexOf[name]; !known {
				indexOf[name] = int32(len(both.Subjects))
				both.Subjects = append(both.Subjects, name)
			}
			mergedIndex[s] = append(mergedIndex[s], indexOf[name])
		}
	}
	var next [2]int
	hasNext := func(s uint8) bool { return next[s] < len(sides[s].Times) }
	nextTime := func(s uint8) float64 { return sides[s].Times[next[s]] }
	for hasNext(fleetSide) || hasNext(referenceSide) {
		s := fleetSide
		if !hasNext(fleetSide) || hasNext(referenceSide) && nextTime(referenceSide) < nextTime(fleetSide) {
			s = referenceSide
		}
		both.Subject = append(both.Subject, mergedIndex[s][sides[s].Subject[next[s]]])
		both.Times = append(both.Times, nextTime(s))
		both.Profiles = append(both.Profiles, sides[s].Profiles[next[s]])
		side = append(side, s)
		next[s]++
	}
	return both, side
}
