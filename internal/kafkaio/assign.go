package kafkaio

import (
	"maps"
	"slices"
)

// A lot is what moves between members as a whole: one partition, or all of a topic's.
type lot struct {
	topic      string
	partitions []int32
	readers    []string // the members that subscribe to the topic
	owner      string
}

// assign gives each partition to one member that reads its topic, such that no lot could move to a
// member with two fewer. It returns every member's share, by topic.
func assign(claims map[string]claim, together bool) map[string]map[string][]int32 {
	lots := divide(claims, together)
	load := map[string]int{}
	for _, l := range lots {
		load[l.owner]++
	}
	idlest := func(l *lot) string {
		return slices.MinFunc(l.readers, func(a, b string) int { return load[a] - load[b] })
	}
	move := func(l *lot) {
		load[l.owner]--
		l.owner = idlest(l)
		load[l.owner]++
	}
	for _, l := range lots {
		if l.owner == "" {
			move(l)
		}
	}
	// Taking from the busiest first means that nobody gives up a lot only to need another.
	gain := func(l *lot) int { return load[l.owner] - load[idlest(l)] }
	for len(lots) > 0 {
		best := slices.MaxFunc(lots, func(a, b *lot) int { return gain(a) - gain(b) })
		if gain(best) < 2 {
			break
		}
		move(best)
	}
	shares := map[string]map[string][]int32{}
	for id := range claims {
		shares[id] = map[string][]int32{}
	}
	for _, l := range lots {
		shares[l.owner][l.topic] = append(shares[l.owner][l.topic], l.partitions...)
	}
	return shares
}

// divide lists the lots. Whole topics start with their last owner. Single partitions start with
// none, so that dealing them out in order spreads a busy topic over all members.
func divide(claims map[string]claim, together bool) []*lot {
	counts, readers, owners := map[string]int{}, map[string][]string{}, map[string]string{}
	for _, id := range slices.Sorted(maps.Keys(claims)) {
		for topic, count := range claims[id].Counts {
			counts[topic] = max(counts[topic], count)
			readers[topic] = append(readers[topic], id)
			if together && len(claims[id].Owned[topic]) > 0 {
				owners[topic] = id
			}
		}
	}
	var lots []*lot
	for _, topic := range slices.Sorted(maps.Keys(counts)) {
		for p := range int32(counts[topic]) {
			if p == 0 || !together {
				lots = append(lots, &lot{topic: topic, readers: readers[topic], owner: owners[topic]})
			}
			last := lots[len(lots)-1]
			last.partitions = append(last.partitions, p)
		}
	}
	return lots
}
