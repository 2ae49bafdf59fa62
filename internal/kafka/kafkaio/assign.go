package kafkaio

import (
	"cmp"
	"maps"
	"slices"
)

// An assignmentUnit is what moves between members as a whole: one partition, or all of a topic's.
type assignmentUnit struct {
	topic      string
	partitions []int32
	readers    []string // the members that subscribe to the topic
	owner      string   // empty if no member has it yet
}

// assignments holds the partitions of each member, by its id and then by topic.
type assignments map[string]map[string][]int32

// loads counts the units that each member has, in all and of each topic.
type loads struct {
	all     map[string]int
	ofTopic map[[2]string]int // by member and topic
}

// add changes the load of a unit's owner by count.
func (l loads) add(u *assignmentUnit, count int) {
	l.all[u.owner] += count
	l.ofTopic[[2]string{u.owner, u.topic}] += count
}

// excess returns how many more units member a has than member b, in all and of one topic.
func (l loads) excess(a, b, topic string) (all, ofTopic int) {
	return l.all[a] - l.all[b], l.ofTopic[[2]string{a, topic}] - l.ofTopic[[2]string{b, topic}]
}

// idlest returns the member with the fewest units, among those that read a unit's topic. Of several, it is the one with the fewest of the unit's topic.
func (l loads) idlest(u *assignmentUnit) string {
	return slices.MinFunc(u.readers, func(a, b string) int { return cmp.Or(l.excess(a, b, u.topic)) })
}

func (l loads) moveToIdlest(u *assignmentUnit) {
	l.add(u, -1)
	u.owner = l.idlest(u)
	l.add(u, 1)
}

// bestMove returns the unit whose move to the idlest member would even out the loads most, or nil if no
// move would help. Units leave the busiest member first, so no member gives one up and later gets another.
func (l loads) bestMove(units []*assignmentUnit) (best *assignmentUnit) {
	var bestAll, bestOfTopic int
	for _, u := range units {
		all, ofTopic := l.excess(u.owner, l.idlest(u), u.topic)
		if all >= 2 && cmp.Or(all-bestAll, ofTopic-bestOfTopic) > 0 {
			best, bestAll, bestOfTopic = u, all, ofTopic
		}
	}
	return best
}

// assign gives each partition to one member that reads its topic. A unit stays with its last owner,
// unless it can move to a member with two fewer. Where there is a choice, each topic is spread out.
func assign(claims map[string]claim, together bool) assignments {
	units := divide(claims, together)
	load := loads{all: map[string]int{}, ofTopic: map[[2]string]int{}}
	for _, u := range units {
		load.add(u, 1)
	}
	for _, u := range units {
		if u.owner == "" {
			load.moveToIdlest(u)
		}
	}
	for u := load.bestMove(units); u != nil; u = load.bestMove(units) {
		load.moveToIdlest(u)
	}
	all := assignments{}
	for id := range claims {
		all[id] = map[string][]int32{}
	}
	for _, u := range units {
		all[u.owner][u.topic] = append(all[u.owner][u.topic], u.partitions...)
	}
	return all
}

// divide cuts the topics into units, each with its last owner if that is still a member. Where members
// disagree on a topic's number of partitions, the highest counts.
func divide(claims map[string]claim, together bool) []*assignmentUnit {
	counts, readers := map[string]int{}, map[string][]string{}
	for _, id := range slices.Sorted(maps.Keys(claims)) {
		for topic, count := range claims[id].Counts {
			counts[topic] = max(counts[topic], count)
			readers[topic] = append(readers[topic], id)
		}
	}
	owners := lastOwners(claims)
	var units []*assignmentUnit
	for _, topic := range slices.Sorted(maps.Keys(counts)) {
		for p := range counts[topic] {
			if p == 0 || !together {
				units = append(units, &assignmentUnit{topic: topic, readers: readers[topic], owner: owners[target{topic: topic, partition: p}]})
			}
			last := units[len(units)-1]
			last.partitions = append(last.partitions, int32(p))
		}
	}
	return units
}

// lastOwners returns the member that claims each partition. Of two that do, it is always the same one.
func lastOwners(claims map[string]claim) map[target]string {
	owners := map[target]string{}
	for _, id := range slices.Sorted(maps.Keys(claims)) {
		for topic := range claims[id].Counts {
			for _, p := range claims[id].Owned[topic] {
				owners[target{topic: topic, partition: p}] = id
			}
		}
	}
	return owners
}

// withholdMoves gives to nobody each partition that is moving, since its last owner may still be working
// on it. It reports whether there was any.
func (all assignments) withholdMoves(claims map[string]claim) (withheld bool) {
	owners := lastOwners(claims)
	for id, share := range all {
		for topic, partitions := range share {
			share[topic] = slices.DeleteFunc(partitions, func(p int32) bool {
				owner, owned := owners[target{topic: topic, partition: int(p)}]
				return owned && owner != id
			})
			withheld = withheld || len(share[topic]) < len(partitions)
			if len(share[topic]) == 0 {
				delete(share, topic)
			}
		}
	}
	return withheld
}
