package intake

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// inferSettings completes the monitor's profile from the files' layout, and works out how the files'
// columns map to its points. It fails if the two cannot be made to agree.
func (f *Files) inferSettings(layout table.Layout) error {
	p := &f.Monitor.Profile
	f.inferSize(layout)
	order, err := reordering(layout.Names, *p)
	if err != nil {
		return err
	}
	f.order = order

	hasGrid := p.Grid != nil || p.Range != nil
	if hasGrid && layout.Positions == nil && f.order == nil && p.ChannelCount() == 1 {
		// They may be in any order. Wavenumbers, for example, usually descend.
		layout.Positions = namesAsPositions(layout.Names)
	}
	hasPositions := layout.Positions != nil && len(layout.Positions)*p.ChannelCount() == layout.Points
	switch {
	case hasGrid && hasPositions && !closeTo(layout.Positions, p.Positions()):
		f.resampleFrom(layout.Positions)
	case layout.Points != p.Points && layout.Points > 0 && (!hasGrid || layout.Names != nil):
		return config.Errorf("the files have profiles of %d points, and profile.points is %d; correct it, or choose the columns with columns.profile", layout.Points, p.Points)
	case !hasGrid && hasPositions:
		f.inferGrid(layout)
	}
	f.inferLabels(layout)
	if p.Points == 0 {
		return errors.New("the files hold no profile to tell the number of points from; set profile.points")
	}
	return f.Monitor.Check()
}

// inferSize takes the channels and the number of points from the files, where the monitor has not set them.
func (f *Files) inferSize(layout table.Layout) {
	p := &f.Monitor.Profile
	if p.Channels == nil && len(layout.Channels) > 1 {
		p.Channels = layout.Channels
		f.Inferred = append(f.Inferred, "profile.channels")
	}
	switch {
	case p.Grid != nil && (p.Points == 0 || p.Points == len(p.Grid)):
		// The grid is that of one channel, and the channels may only now be known.
		p.Points = len(p.Grid) * p.ChannelCount()
	case p.Points == 0:
		p.Points = layout.Points
	}
}

// resampleFrom has every visit resampled from the files' positions to the monitor's grid. It adds a note
// if the grid spans under half of them, which suggests a mistake in the unit.
func (f *Files) resampleFrom(positions []float64) {
	f.positions = positions
	sorted, grid := slices.Sorted(slices.Values(positions)), f.Monitor.Profile.Positions()
	first, last := sorted[0], sorted[len(sorted)-1]
	gridFirst, gridLast := grid[0], grid[len(grid)-1]
	if last-first > 2*(gridLast-gridFirst) {
		f.notes = append(f.notes, fmt.Sprintf("the files' positions run from %g to %g, and only %g to %g are on the monitor's grid", first, last, gridFirst, gridLast))
	}
}

// inferGrid makes the files' positions the monitor's grid. Evenly spaced ones become a range.
func (f *Files) inferGrid(layout table.Layout) {
	p, positions := &f.Monitor.Profile, layout.Positions
	// Having a grid would change the default of profile.ordered, so that is fixed first.
	p.Ordered = new(f.Monitor.Ordered())
	even := config.Profile{Points: len(positions), Range: []float64{positions[0], positions[len(positions)-1]}}
	switch {
	case !closeTo(positions, even.Positions()):
		p.Grid = positions
		f.Inferred = append(f.Inferred, "profile.grid")
	case len(positions) == 1:
		p.Grid = positions
	default:
		p.Range = even.Range
		if layout.Kind != "series" {
			f.Inferred = append(f.Inferred, "profile.range")
		}
	}
}

// inferLabels names the points after the files' columns, unless they have labels or positions.
func (f *Files) inferLabels(layout table.Layout) {
	p := &f.Monitor.Profile
	if p.Labels != nil || f.positions != nil || layout.Positions != nil || len(layout.Names) != p.Points {
		return
	}
	p.Labels = layout.Names
	// A stream needs them only to match the columns of a test's file to the points.
	if slices.ContainsFunc(f.Monitor.Tests, func(t config.Test) bool { return t.File != "" }) {
		f.Inferred = append(f.Inferred, "profile.labels")
	}
}

// closeTo reports whether two grids are the same but for rounding.
func closeTo(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*(a[len(a)-1]-a[0]) })
}
