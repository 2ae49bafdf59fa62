package change

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// withinPhase is how the fleet's mean varies inside each phase of the cycle.
//
// A subject's own levels take the cycle out from one phase to the next. But where visits come at any time, the newest
// few all lie at one end of a phase, and the cycle's slope there would read as a change. One subject has too few
// visits to show that slope, so it is estimated from the whole fleet.
type withinPhase struct {
	// bin has each visit's row of offsets. A phase is cut into several bins.
	bin     []int32
	offsets kernel.Matrix
}

// newWithinPhase estimates the offsets from where each visit lies in its phase, from 0 to 255. It returns
// nil if the visits all lie at one place, or are too few for two bins in each phase.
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
	m := newSubjectModel(s)
	var buffer kernel.Matrix
	for subject := range s.visits {
		if !m.load(subject) {
			continue
		}
		rows := reshaped(&buffer, len(m.visits), s.pool.Points())
		for j, profile := range m.profiles() {
			copy(rows.Row(j), profile)
		}
		m.subtractNormalFromRows(rows, nil)
		for j, visit := range m.visits {
			kernel.AddScaled(w.offsets.Row(int(w.bin[visit])), 1, rows.Row(j))
			// A visit is part of its own cell's mean, so subtracting that mean removes 1/count of its offset.
			weights[w.bin[visit]] += 1 - 1/m.counts[m.cell[j]]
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

// profiles returns those of the loaded subject's visits, less the fleet's offsets within their phases.
// They are valid until the next call.
func (m *subjectModel) profiles() [][]float64 {
	m.profileList = m.profilesOf(m.profileList, m.visits)
	if m.within == nil {
		return m.profileList
	}
	adjusted := reshaped(&m.adjusted, len(m.visits), m.pool.Points())
	for j, visit := range m.visits {
		copy(adjusted.Row(j), m.profileList[j])
		kernel.AddScaled(adjusted.Row(j), -1, m.within.offsets.Row(int(m.within.bin[visit])))
		m.profileList[j] = adjusted.Row(j)
	}
	return m.profileList
}
