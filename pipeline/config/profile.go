package config

import "fmt"

// Profile describes a profile.
type Profile struct {
	Points        int       `key:"points" min:"1" max:"100000" doc:"Its length, all channels together. Streams need it or grid; analyze infers it."`
	Channels      []string  `key:"channels" doc:"The names of the equal parts that lie side by side in it, or their number."`
	Grid          []float64 `key:"grid" doc:"The increasing positions of one channel's points. Visits with positions of their own are resampled to it."`
	Range         []float64 `key:"range" length:"2" doc:"The first and last position of an equally spaced grid."`
	Labels        []string  `key:"labels" doc:"A name for each point, for results. analyze takes them from a file's header. A file with these columns in another order is put in this one."`
	Measure       Choice    `key:"measure" default:"trapezoid" words:"trapezoid uniform" or:"list" min:"0" doc:"Each point's weight in tests."`
	Scale         string    `key:"scale" default:"none" words:"none standardize" doc:"standardize divides each point by its pooled standard deviation, for selection and tests."`
	Missing       string    `key:"missing" default:"interpolate" words:"interpolate reject" doc:"What to do with a visit that lacks values. Beyond a channel's last value, that value is held."`
	MaxMissing    float64   `key:"max_missing" default:"0.2" min:"0" max:"1" doc:"The largest share of a channel that is interpolated. A visit that lacks more is rejected."`
	Unit          string    `key:"unit" doc:"The unit of measure, such as kWh, for summaries and plots."`
	Valid         []float64 `key:"valid" length:"2" infinite:"true" doc:"The least and the greatest possible value. A value outside counts as missing. For one bound alone, write [0, .inf] or [-.inf, 100]."`
	MissingValues []string  `key:"missing_values" doc:"Numbers or words that mean no reading, such as -999 or ERR. They count as missing: see [files](files.md#values-that-are-no-reading)."`
	Wild          string    `key:"wild" default:"keep" words:"keep exclude" doc:"What to do with a visit that is far from its subject's visits both before and after it. exclude leaves it out of the estimate and of every test. Either way, looks name it."`
	Ordered       *bool     `key:"ordered" doc:"Whether neighbouring points are alike, so that one can be interpolated. Left out: yes with a grid or a long or series layout, no with standardize or a measure other than trapezoid, else yes."`
}

// maxPoints is the longest profile: one must fit a broker's default message size.
const maxPoints = 100_000

// ChannelCount returns the number of channels, which is one at least.
func (p Profile) ChannelCount() int { return max(1, len(p.Channels)) }

// Positions returns one channel's positions, or nil if neither grid nor range is set.
func (p Profile) Positions() []float64 {
	if p.Range == nil {
		return p.Grid
	}
	positions := make([]float64, p.Points/p.ChannelCount())
	for i := range positions {
		positions[i] = p.Range[0] + (p.Range[1]-p.Range[0])*float64(i)/float64(max(1, len(positions)-1))
	}
	return positions
}

// Ordered reports whether a missing point can be interpolated from its neighbours.
func (m Monitor) Ordered() bool {
	switch p := m.Profile; {
	case p.Ordered != nil:
		return *p.Ordered
	case p.Grid != nil || p.Range != nil || m.Columns.Value != "":
		return true
	default:
		return p.Measure.Word == "trapezoid" && p.Scale != "standardize"
	}
}

// Describe names a point, counted from 0, for a person.
func (p Profile) Describe(point int) string {
	if p.Labels != nil {
		return p.Labels[point]
	}
	width := p.Points / p.ChannelCount()
	name := fmt.Sprint("point ", point%width+1)
	if positions := p.Positions(); positions != nil {
		name = fmt.Sprintf("position %.6g", positions[point%width])
	}
	switch {
	case len(p.Channels) < 2:
		return name
	case width == 1:
		return p.Channels[point]
	}
	return p.Channels[point/width] + ", " + name
}
