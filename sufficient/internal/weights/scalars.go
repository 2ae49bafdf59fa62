package weights

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

// scalarWeights returns what multiplies the dictionary at each visit: zero where it is held out.
func (d *Design) scalarWeights() []float64 {
	var visits []int
	var t []float64
	for i, time := range d.T {
		if d.kept(i) {
			visits, t = append(visits, i), append(t, time)
		}
	}
	var own []float64
	switch d.Scheme {
	case Point:
		own = windowLengths(t)
	case Subj:
		own = subjectShares(d.Subject, visits)
	case MC:
		own = controlNeighbours(t, d.Density)
	default:
		own = slices.Repeat([]float64{1 / float64(len(t))}, len(t))
	}
	if d.Scheme != Point {
		for j, g := range densityAt(t, d.Density) {
			own[j] /= g
		}
	}
	scalars := make([]float64, len(d.T))
	for j, i := range visits {
		scalars[i] = own[j]
	}
	return scalars
}

// windowLengths returns each visit's Spacings weight for the constant function: the length of its window, divided by 2h.
func windowLengths(t []float64) []float64 {
	design := Design{Scheme: Spacings, T: t}
	lengths := make([]float64, len(t))
	for i := range t {
		for edge, factor := range design.window(i, i).edges {
			lengths[i] += factor * edge
		}
	}
	return shareTies(t, lengths)
}

// subjectShares returns 1/(n m) for each of some visits, where they have n subjects and the visit's subject has m of them.
func subjectShares(subject []int32, visits []int) []float64 {
	counts, subjects := make([]int, slices.Max(subject)+1), 0
	for _, i := range visits {
		counts[subject[i]]++
		if counts[subject[i]] == 1 {
			subjects++
		}
	}
	shares := make([]float64, len(visits))
	for j, i := range visits {
		shares[j] = 1 / float64(subjects*counts[subject[i]])
	}
	return shares
}

// controlNeighbours returns (1 + c - d)/M: c sums a visit's Voronoi volume over all leave-one-out
// samples, and d counts the visits whose nearest neighbour it is. On a line, only leaving out an
// adjacent visit changes a cell, so sorted times give these in one pass.
func controlNeighbours(t []float64, density sufficient.Density) []float64 {
	if density == nil {
		density = tabulateKDE(t)
	}
	m := len(t)
	// boundary returns the share of the density that lies before the midpoint of two visits.
	boundary := func(left, right int) float64 {
		switch {
		case left < 0:
			return 0
		case right >= m:
			return 1
		}
		return density.CDF((t[left] + t[right]) / 2)
	}
	omega := make([]float64, m)
	for i := range t {
		lo, hi := boundary(i-1, i), boundary(i, i+1)
		volume := float64(m-1)*(hi-lo) + (lo - boundary(i-2, i)) + (boundary(i, i+2) - hi)
		omega[i] += (1 + volume) / float64(m)
		nearest := i - 1
		if i == 0 || i+1 < m && t[i+1]-t[i] < t[i]-t[i-1] {
			nearest = i + 1
		}
		omega[nearest] -= 1 / float64(m)
	}
	return shareTies(t, omega)
}

// shareTies gives the visits at each time the mean of their values.
func shareTies(t, values []float64) []float64 {
	for first := 0; first < len(t); {
		end, sum := first, 0.0
		for ; end < len(t) && t[end] == t[first]; end++ {
			sum += values[end]
		}
		for mean := sum / float64(end-first); first < end; first++ {
			values[first] = mean
		}
	}
	return values
}
