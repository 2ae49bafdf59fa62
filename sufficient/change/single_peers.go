package change

import (
	"math"
	"slices"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// againstPeers takes from a subject's move what other subjects moved over the same time, and reports
// whether it still stands out. A move of the whole fleet is for [Fleet.Test] to find.
func (s *Singles) againstPeers(c candidate) (move Move, alone bool) {
	// One cause can move subjects by different amounts. So a move must also be beyondPeers times as far
	// from the peers' median move as a peer usually is.
	const beyondPeers = 6
	const fewestPeers = 2
	f := s.fit.Fleet
	peers, usuals := s.peersOf(c)
	s.refit(c.subject, c)
	distance := s.fit.distanceNow()
	least := s.limit
	if len(peers) >= fewestPeers {
		shared := medianProfile(append(peers, distance))
		kernel.AddScaled(distance, -1, shared)
		sizes := make([]float64, len(peers))
		for i, peer := range peers {
			kernel.AddScaled(peer, -1, shared)
			sizes[i] = length(peer) / usuals[i]
		}
		least = max(least, beyondPeers*ranked(sizes, (len(sizes)-1)/2))
	}
	move = Move{
		Subject: f.pool.Subjects[c.subject], Onset: f.pool.Times[c.onset], Size: length(distance) / c.usual,
		Distance: f.unweighted(distance), Slope: f.unweighted(s.fit.slope),
	}
	move.Average = kernel.Dot(move.Distance, f.averaging())
	return move, move.Size > least
}

// peersOf returns how far some other subjects moved at a candidate's onset, and their usual variations.
func (s *Singles) peersOf(c candidate) (distances [][]float64, usuals []float64) {
	const mostPeers, mostTried = 30, 512
	// A prime stride visits every subject once, and keeps a run of like names from filling the sample.
	const stride = 1_000_003
	subjects := len(s.fit.Fleet.visits)
	for i := 1; i < min(subjects, mostTried) && len(distances) < mostPeers; i++ {
		if !s.refit((c.subject+i*stride)%subjects, c) {
			continue
		}
		usual := c.usual
		if variance, known := s.fit.pastVariance(); known && s.typical > 0 {
			usual = max(math.Sqrt(variance), s.typical)
		}
		distances, usuals = append(distances, s.fit.distanceNow()), append(usuals, usual)
	}
	return distances, usuals
}

// refit fits a subject over a candidate's stretch of time, with the step at the candidate's onset.
// It reports whether the subject has visits on both sides.
func (s *Singles) refit(subject int, c candidate) bool {
	times := s.fit.pool.Times
	firstFrom := func(visits []int32, visit int32) int {
		return sort.Search(len(visits), func(j int) bool { return times[visits[j]] >= times[visit] })
	}
	visits := s.fit.Fleet.visits[subject]
	visits = visits[firstFrom(visits, c.from):]
	visits = visits[:sort.Search(len(visits), func(j int) bool { return times[visits[j]] > times[c.last] })]
	if !s.fit.load(visits) {
		return false
	}
	onset := firstFrom(s.fit.visits, c.onset)
	return s.fit.fitStep(onset, onset)
}

// medianProfile returns each point's median.
func medianProfile(profiles [][]float64) []float64 {
	middle, values := slices.Clone(profiles[0]), make([]float64, len(profiles))
	for u := range middle {
		for i, profile := range profiles {
			values[i] = profile[u]
		}
		middle[u] = median(values)
	}
	return middle
}
