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
	owner      string
}

// shares holds the partitions of each member, by topic.
type shares map[string]map[string][]int32

// loads counts the units that each member has, in all and of each topic.
type loads struct {
	all     map[string]int
	ofTopic map[[2]string]int // by member and topic
}

func (l loads) add(u *assignmentUnit, count int) {
	l.all[u.owner] += count
	l.ofTopic[[2]string{u.owner, u.topic}] += count
}

// excess returns how many more units member a has than member b, in all and of one topic.
func (l loads) excess(a, b, topic string) (all, ofTopic int) {
	return l.all[a] - l.all[b], l.ofTopic[[2]string{a, topic}] - l.ofTopic[[2]string{b, topic}]
}

// idlest returns the reader with the fewest units. Of several, it is the one with the fewest of the unit's topic.
func (l loads) idlest(u *assignmentUnit) string {
	return slices.MinFunc(u.readers, func(a, b string) int { return cmp.Or(l.excess(a, b, u.topic)) })
}

func (l loads) moveToIdlest(u *assignmentUnit) {
	l.add(u, -1)
	u.owner = l.idlest(u)
	l.add(u, 1)
}

// mostUneven returns the unit whose move would even the loads most, or nil if no move would.
// Taking from the busiest member first means that nobody gives up a unit only to need another.
func (l loads) mostUneven(units []*assignmentUnit) (best *assignmentUnit) {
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
func assign(claims map[string]claim, together bool) shares {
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
	for u := load.mostUneven(units); u != nil; u = load.mostUneven(units) {
		load.moveToIdlest(u)
	}
	all := shares{}
	for id := range claims {
		all[id] = map[string][]int32{}
	}
	for _, u := range units {
		all[u.owner][u.topic] = append(all[u.owner][u.topic], u.partitions...)
	}
	return all
}

// divide lists the units, each with its last owner if that is still a member.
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

// withholdMoves takes out of the shares each partition that another member may still be working on.
// It reports whether there was any.
func (s shares) withholdMoves(claims map[string]claim) (withheld bool) {
	owners := lastOwners(claims)
	for id, share := range s {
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
