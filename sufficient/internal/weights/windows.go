package weights

import (
	"math"
	"sort"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// HalfWidth is the paper's h: a visit's window reaches this many visits to each side.
// Its formula gives 2 for any sample of under 500 million visits.
const HalfWidth = 2

// window is what the visits at one time integrate over.
type window struct {
	// before and after are the two nearest times on each side, nearest first, reflected at the ends.
	before, after [HalfWidth]float64
	// visits counts those that share it.
	visits int
}

// tied reports whether visit i shares its window with others at the same time.
func (d *Design) tied(i int) bool {
	return d.Scheme != Literal && (i > 0 && d.T[i-1] == d.T[i] || i+1 < len(d.T) && d.T[i+1] == d.T[i])
}

// run returns the first and last visit at the time of visit i.
func (d *Design) run(i int) (first, last int) {
	first = sort.SearchFloat64s(d.T[:i], d.T[i])
	return first, i + sort.Search(len(d.T)-i-1, func(j int) bool { return d.T[i+1+j] > d.T[i] })
}

// neighbours returns the times of up to two kept visits from i on, going by step.
func (d *Design) neighbours(i, step int) (times [HalfWidth]float64, found int) {
	for ; found < HalfWidth && i >= 0 && i < len(d.T); i += step {
		if d.kept(i) {
			times[found] = d.T[i]
			found++
		}
	}
	return times, found
}

// window returns the window of the visits first to last, which are at one time.
func (d *Design) window(first, last int) window {
	var w window
	for i := first; i <= last; i++ {
		if d.kept(i) {
			w.visits++
		}
	}
	before, left := d.neighbours(first-1, -1)
	after, right := d.neighbours(last+1, +1)
	w.before = d.reflect(before, left, 0, d.T[first], w.visits, after)
	w.after = d.reflect(after, right, 1, d.T[first], w.visits, before)
	return w
}

// reflect completes one side of a window by reflection, where fewer than two visits were found on that side. end is
// that end of the domain, t the window's own time, visits how many share it, and other is its other side.
func (d *Design) reflect(side [HalfWidth]float64, found int, end, t float64, visits int, other [HalfWidth]float64) [HalfWidth]float64 {
	switch {
	case found == HalfWidth:
	case d.Scheme == Literal && found == 1: // The paper reflects about the outermost visit.
		side[1] = 2*side[0] - t
	case d.Scheme == Literal:
		side[1] = 2*t - other[1]
	case found == 1: // The other schemes reflect about the end of the domain.
		side[1] = 2*end - side[0]
	case visits > 1:
		side = [HalfWidth]float64{2*end - t, 2*end - t}
	default:
		side = [HalfWidth]float64{2*end - t, 2*end - other[0]}
	}
	return side
}

// edges yields the times whose antiderivatives make up one visit's weights, with their factors.
// Over a run of tied visits the windows telescope to the nearest two times on each side.
func (w window) edges(yield func(t, factor float64) bool) {
	factor := 1 / float64(2*HalfWidth*w.visits)
	for k := HalfWidth - min(w.visits, HalfWidth); k < HalfWidth; k++ {
		if !yield(w.after[k], factor) || !yield(w.before[k], -factor) {
			return
		}
	}
}

// integrate writes the weights of one visit of a window to dst.
func (c *Cursor) integrate(dst []float64, w window) {
	clear(dst)
	for t, factor := range w.edges {
		c.Dictionary.Antiderivative(c.edge, t)
		if c.Scheme != Literal && (t < 0 || t > 1) {
			// Fold the window back inside. The constant and the cosines are their own mirror images.
			var mirror [basis.Polynomials]float64
			basis.Dictionary(1).Antiderivative(mirror[:], min(math.Abs(t), 2-t))
			c.edge[1], c.edge[2] = -mirror[1], -mirror[2]
		}
		kernel.AddScaled(dst, factor, c.edge)
	}
}

// tieCache remembers the weights of tied times, which take a search and four antiderivatives to compute.
// Each time hashes to one of 2^bits slots, where it replaces whatever was there.
type tieCache struct {
	bits  int
	times []float64
	rows  kernel.Matrix
}

// tiedRow writes the weights of a visit that shares its time with others.
func (c *Cursor) tiedRow(dst []float64, i int) {
	cache := &c.ties
	if cache.times == nil {
		cache.rows = kernel.NewMatrix(1<<cache.bits, len(dst))
		for range cache.rows.Rows {
			cache.times = append(cache.times, math.NaN())
		}
	}
	slot := int(hash.Mix(math.Float64bits(c.T[i]), 0) & (1<<cache.bits - 1))
	if cache.times[slot] != c.T[i] {
		cache.times[slot] = c.T[i]
		c.integrate(cache.rows.Row(slot), c.window(c.run(i)))
	}
	copy(dst, cache.rows.Row(slot))
}

// Regular reports whether visit i, in the whole sample, is untied and has a window of its own
// that needs no reflection.
func (d *Design) Regular(i int) bool {
	return d.Windowed() && i >= HalfWidth && i+HalfWidth < len(d.T) && !d.tied(i)
}

// Edges writes a row for each time, such that the weights of a regular visit
// are the row HalfWidth visits after it less the row HalfWidth visits before.
func (c *Cursor) Edges(dst kernel.Matrix, times []float64) {
	for i, t := range times {
		c.Dictionary.Antiderivative(c.edge, t)
		kernel.Centre(dst.Row(i), c.edge, c.zero, c.share)
	}
}
