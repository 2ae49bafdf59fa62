package change

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// withinPhase is the fleet's shape of the cycle inside each phase.
//
// A subject's own levels take the cycle out from one phase to the next. But where visits come at
// any time, the newest few all lie at one end of a phase, and the cycle's slope there would read as
// a change. One subject has too few visits to show that slope, so the fleet's is taken from all of them.
type withinPhase struct {
	// bin has each visit's row of offsets. A phase is cut into several bins.
	bin     []int32
	offsets kernel.Matrix
}

// newWithinPhase learns the shape from where each visit lies in its phase, from 0 to 255. It returns
// nil if the visits all lie at one place, or are too few to show a shape.
func newWithinPhase(s stretch, places []uint8) *withinPhase {
	const visitsPerBin, mostBinsPerPhase = 40, 64
	if places == nil || slices.Min(places) == slices.Max(places) {
		return nil
	}
	phases := int(slices.Max(s.phases)) + 1
	binsPerPhase := min(len(places)/(phases*visitsPerBin), mostBinsPerPhase)
	if binsPerPhase < 2 {
		return nil
	}
	w := &withinPhase{bin: make([]int32, len(places)), offsets: kernel.NewMatrix(phases*binsPerPhase, s.pool.Points())}
	for visit, place := range places {
		w.bin[visit] = int32(int(s.phases[visit])*binsPerPhase + int(place)*binsPerPhase/256)
	}

	weights := make([]float64, w.offsets.Rows)
	s.leftOut = s.transient
	o := newOwn(s)
	var buffer kernel.Matrix
	for subject := range s.visits {
		if !o.load(subject) {
			continue
		}
		rows := reshaped(&buffer, len(o.visits), s.pool.Points())
		for j, profile := range o.profiles() {
			copy(rows.Row(j), profile)
		}
		o.subtractNormalFromRows(rows, nil)
		for j, visit := range o.visits {
			kernel.AddScaled(w.offsets.Row(int(w.bin[visit])), 1, rows.Row(j))
			// A visit is part of its own cell's mean, which so takes a share of its offset.
			weights[w.bin[visit]] += 1 - 1/o.counts[o.cell[j]]
		}
	}
	for bin, weight := range weights {
		row := w.offsets.Row(bin)
		for u := range row {
			row[u] /= max(weight, 1)
		}
	}
	return w
}

// profiles returns those of the loaded subject's visits, less the fleet's shape within their phases.
// They are valid until the next call.
func (o *own) profiles() [][]float64 {
	o.profileList = o.profilesOf(o.profileList, o.visits)
	if o.within == nil {
		return o.profileList
	}
	adjusted := reshaped(&o.adjusted, len(o.visits), o.pool.Points())
	for j, visit := range o.visits {
		copy(adjusted.Row(j), o.profileList[j])
		kernel.AddScaled(adjusted.Row(j), -1, o.within.offsets.Row(int(o.within.bin[visit])))
		o.profileList[j] = adjusted.Row(j)
	}
	return o.profileList
}
