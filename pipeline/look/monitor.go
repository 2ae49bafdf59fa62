package look

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Monitor is a monitor's settings, made ready for looks.
type Monitor struct {
	config  config.Monitor
	metric  sufficient.Metric
	density sufficient.Density
	tests   []test
	// warnings are those that hold for every look.
	warnings []string
	// fingerprint spells out all that a look depends on besides the visits. It is hashed into each look's id.
	fingerprint string
}

// New prepares a monitor for looks, and reads the files that its tests name. The number of points in a profile
// must be set.
func New(m config.Monitor, limits config.Limits) (*Monitor, error) {
	if m.Profile.Points == 0 {
		return nil, config.Errorf("monitor %s: set profile.points, the number of values in a profile", m.Name)
	}
	out := &Monitor{config: m, metric: metricOf(m.Profile), density: m.Estimate.KnownDensity()}
	for _, doubt := range m.Columns.Doubts {
		out.warnings = append(out.warnings, "init was not sure: "+doubt+"; once this is settled, remove it from columns.doubts")
	}
	lo, hi, _ := m.Time.Bounds()
	out.fingerprint = fmt.Sprint(m.Name, m.Seed, lo, hi, m.Time.Window, m.Time.Quorum, m.Time.Origin, out.metric, m.Estimate,
		m.Time.Zone, m.Profile.Wild, m.Profile.Unit)
	for _, settings := range m.Tests {
		t, err := out.newTest(settings, limits)
		if err != nil {
			return nil, config.Errorf("monitor %s, test %s: %w", m.Name, settings.Name, err)
		}
		out.tests = append(out.tests, t)
		// A test's labels change no look, so they stay out of the fingerprint.
		t.Labels = nil
		out.fingerprint += fmt.Sprint(t.Test, t.digest)
	}
	if a := m.Alerts; a.Quiet > 0 || a.Units > 0 {
		out.fingerprint += fmt.Sprint(" quiet and units ", a.Quiet, a.Units)
	}
	return out, nil
}

// metricOf returns the weight and the scale that a profile's settings give to each point.
func metricOf(p config.Profile) sufficient.Metric {
	metric := sufficient.Metric{Measure: p.Measure.List, Standardize: p.Scale == "standardize"}
	switch p.Measure.Word {
	case "uniform":
		metric.Measure = slices.Repeat([]float64{1 / float64(p.Points)}, p.Points)
	case "trapezoid":
		metric.Measure = slices.Repeat(trapezoidOfChannel(p), p.ChannelCount())
	}
	return metric
}

// trapezoidOfChannel returns the trapezoid rule's weights for one channel. Those of all channels add up to one.
func trapezoidOfChannel(p config.Profile) []float64 {
	channels := p.ChannelCount()
	weights := sufficient.Trapezoid(p.Points / channels)
	last := len(p.Grid) - 1
	for i := range weights {
		if last > 0 {
			// The grid may be uneven, so a point weighs half of the distance between its neighbours.
			weights[i] = (p.Grid[min(i+1, last)] - p.Grid[max(i-1, 0)]) / (2 * (p.Grid[last] - p.Grid[0]))
		}
		weights[i] /= float64(channels)
	}
	return weights
}
