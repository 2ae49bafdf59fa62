package gof

import (
	"fmt"

	"github.com/meanwatch/meanwatch/sufficient"
)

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

	var both sufficient.Sample
	var moved [2][]int32
	places := map[string]int32{}
	for s, sample := range sides {
		for _, name := range sample.Subjects {
			if _, known := places[name]; !known {
				places[name] = int32(len(both.Subjects))
				both.Subjects = append(both.Subjects, name)
			}
			moved[s] = append(moved[s], places[name])
		}
	}
	var next [2]int
	left := func(s uint8) bool { return next[s] < len(sides[s].Times) }
	for left(fleetSide) || left(referenceSide) {
		s := fleetSide
		if !left(fleetSide) || left(referenceSide) && sides[referenceSide].Times[next[referenceSide]] < sides[fleetSide].Times[next[fleetSide]] {
			s = referenceSide
		}
		both.Subject = append(both.Subject, moved[s][sides[s].Subject[next[s]]])
		both.Times = append(both.Times, sides[s].Times[next[s]])
		both.Profiles = append(both.Profiles, sides[s].Profiles[next[s]])
		side = append(side, s)
		next[s]++
	}
	joined, err = sufficient.NewPool(both, lo, hi, pool.Metric)
	return joined, side, "", err
}
