package sufficient

import (
	"errors"
	"math"
)

// Density is the known density of visit times, rescaled to [0, 1].
type Density interface {
	// At returns the density at t. It is positive.
	At(t float64) float64
	// CDF returns its integral from 0 to t.
	CDF(t float64) float64
}

// Tabulated returns the density that is linear between values at equally spaced times from 0 to 1,
// scaled to integrate to one. A single value gives the uniform density.
func Tabulated(values ...float64) (Density, error) {
	if len(values) == 0 {
		return nil, errors.New("a density needs at least one value")
	}
	if len(values) == 1 {
		values = []float64{values[0], values[0]}
	}
	table := tabulated{values: append([]float64(nil), values...), areas: make([]float64, len(values))}
	for i, v := range values {
		if !(v > 0) || math.IsInf(v, 0) {
			return nil, errors.New("a density's values must be positive and finite")
		}
		if i > 0 {
			table.areas[i] = table.areas[i-1] + (values[i-1]+v)/2
		}
	}
	return table, nil
}

// tabulated keeps the area up to each value, with the step between values as the unit of time.
type tabulated struct{ values, areas []float64 }

// locate returns the step that t lies in, the share of that step before t, and the unscaled density there.
func (d tabulated) locate(t float64) (step int, into, value float64) {
	x := min(max(t, 0), 1) * float64(len(d.values)-1)
	step = min(int(x), len(d.values)-2)
	into = x - float64(step)
	return step, into, d.values[step] + into*(d.values[step+1]-d.values[step])
}

func (d tabulated) At(t float64) float64 {
	_, _, value := d.locate(t)
	return value * float64(len(d.values)-1) / d.areas[len(d.areas)-1]
}

func (d tabulated) CDF(t float64) float64 {
	step, into, value := d.locate(t)
	return (d.areas[step] + into*(d.values[step]+value)/2) / d.areas[len(d.areas)-1]
}
