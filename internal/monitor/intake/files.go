package intake

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// TableOptions returns how a monitor's files are read.
func TableOptions(m config.Monitor) table.Options {
	c, f := m.Columns, m.File
	o := table.Options{
		Subject: c.Subject, Time: c.Time, Profile: c.Profile, Names: c.Names,
		Position: c.Position, Value: c.Value, Channel: c.Channel, Period: c.Period.Duration,
		Zone: m.Time.Zone.Location, TimeFormat: m.Time.Format,
		Encoding: f.Encoding, Delimiter: f.Delimiter, Decimal: f.Decimal, Sheet: f.Sheet,
		Points: m.Profile.Points, Missing: missingRule(m.Profile),
		Series: table.Series(m.Series),
		IDs:    c.IDs, Pattern: f.Pattern, Skip: f.Skip, Restarts: m.Time.Restarts,
		Step: m.Time.Step, Where: c.Where, Align: c.Align,
	}
	// Without a grid, a stream's messages and its stored visits have the order of the files' columns.
	o.KeepOrder = (m.Profile.Points > 0 || m.Profile.Labels != nil) && m.Profile.Grid == nil && m.Profile.Range == nil
	if c.Channel != "" {
		o.Channels = m.Profile.Channels
	}
	return o
}

// Files reads visits for a monitor.
type Files struct {
	*layouts.Reader
	// Monitor is the one given, with what it left open taken from the files.
	Monitor config.Monitor
	// Inferred lists the settings so taken that a stream would need in order to agree.
	Inferred []string
	// History, unless it is nil, is given every row that Load reads.
	History *History

	ctx       context.Context
	notes     []string
	order     []int     // the files' column of each point, where profile.labels lists them in another order
	positions []float64 // the files' own grid, where it is not the monitor's
	seen      []bool    // whether any visit that Load read has a value at each point
}

// Open opens files, to be read until ctx ends. Options come from [TableOptions].
func Open(ctx context.Context, paths []string, m config.Monitor, o table.Options) (*Files, error) {
	reader, err := layouts.Open(paths, o)
	if err != nil {
		return nil, err
	}
	f := &Files{Reader: reader, Monitor: m, ctx: ctx}
	if err := f.adopt(reader.Layout()); err != nil {
		return nil, errors.Join(err, reader.Close())
	}
	return f, nil
}

func (f *Files) adopt(layout table.Layout) error {
	p := &f.Monitor.Profile
	if p.Channels == nil && len(layout.Channels) > 1 {
		p.Channels, f.Inferred = layout.Channels, append(f.Inferred, "profile.channels")
	}
	gridded := p.Grid != nil || p.Range != nil
	if p.Points == 0 || p.Grid != nil && p.Points == len(p.Grid) {
		p.Points = layout.Points
		if p.Grid != nil {
			p.Points = len(p.Grid) * p.ChannelCount()
		}
	}
	var err error
	if f.order, err = reordering(layout.Names, *p); err != nil {
		return err
	}
	if gridded && layout.Positions == nil && f.order == nil && p.ChannelCount() == 1 {
		layout.Positions = numbers(layout.Names) // in any order, as wavenumbers come
	}
	switch fits := len(layout.Positions)*p.ChannelCount() == layout.Points; {
	case gridded && fits && layout.Positions != nil && !closeTo(layout.Positions, p.Positions()):
		f.positions = layout.Positions
		own, grid := slices.Sorted(slices.Values(f.positions)), p.Positions()
		if first, last := own[0], own[len(own)-1]; last-first > 2*(grid[len(grid)-1]-grid[0]) {
			f.notes = append(f.notes, fmt.Sprintf("the files' positions run from %g to %g, and only %g to %g are on the monitor's grid", first, last, grid[0], grid[len(grid)-1]))
		}
	case layout.Points != p.Points && layout.Points > 0 && (!gridded || layout.Names != nil):
		return config.Errorf("the files have profiles of %d points, and profile.points is %d; correct it, or choose the columns with columns.profile", layout.Points, p.Points)
	case !gridded && fits && layout.Positions != nil:
		ordered := f.Monitor.Ordered()
		p.Grid, p.Ordered = layout.Positions, &ordered
		if evenly := (config.Profile{Points: len(p.Grid), Range: []float64{p.Grid[0], p.Grid[len(p.Grid)-1]}}); !closeTo(p.Grid, evenly.Positions()) {
			f.Inferred = append(f.Inferred, "profile.grid")
		} else if len(p.Grid) > 1 {
			if p.Grid, p.Range = nil, evenly.Range; layout.Kind != "series" {
				f.Inferred = append(f.Inferred, "profile.range")
			}
		}
	}
	if p.Labels == nil && f.positions == nil && layout.Positions == nil && len(layout.Names) == p.Points {
		p.Labels = layout.Names
		if slices.ContainsFunc(f.Monitor.Tests, func(t config.Test) bool { return t.File != "" }) {
			f.Inferred = append(f.Inferred, "profile.labels")
		}
	}
	if p.Points == 0 {
		return errors.New("the files hold no profile to tell the number of points from; set profile.points")
	}
	return f.Monitor.Check()
}

// Notes says what was guessed, skipped or combined. It is complete at the end of the files.
func (f *Files) Notes() []string { return slices.Concat(f.Reader.Notes(), f.notes) }

// closeTo reports whether two grids are the same but for rounding.
func closeTo(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= 1e-9*(a[len(a)-1]-a[0]) })
}

// Next returns the next visit, or io.EOF.
func (f *Files) Next() (table.Visit, error) {
	if err := f.ctx.Err(); err != nil {
		return table.Visit{}, err
	}
	visit, err := f.Reader.Next()
	visit.Profile = reorder(visit.Profile, f.order)
	if visit.Positions == nil && visit.Op == sufficient.Upsert {
		visit.Positions = f.positions
	}
	return visit, err
}

// Load adds the accepted rows to a state, a later row winning over an earlier. It returns the
// tally, and warnings about the files and their rejected rows.
func (f *Files) Load(state *sufficient.State, limits config.Limits) (schemas.Tally, []string, error) {
	const shown = 5
	var tally schemas.Tally
	var rejects []string
	gate, now := NewGate(f.Monitor, limits), time.Now()
	f.seen = make([]bool, f.Monitor.Profile.Points)
	for {
		visit, err := f.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return tally, nil, err
		}
		tally.Rows++
		markSeen(f.seen, visit)
		change, refusal := gate.Admit(visit.Row, now)
		if f.History != nil {
			f.History.add(gate, visit.Row, now, change, refusal)
		}
		if refusal == nil {
			refusal = gate.Room(state, visit.Subject, change, 0, 0)
		}
		if refusal != nil {
			if tally.Rejected++; tally.Rejected <= shown {
				rejects = append(rejects, fmt.Sprintf("rejected %s line %d: %s", visit.File, visit.Line, refusal.Reason))
			}
			continue
		}
		state.Add(sufficient.Contribution{Subject: visit.Subject, Origin: sufficient.Origin{Offset: int64(tally.Rows)}, Changes: []sufficient.Change{change}})
	}
	if tally.Rejected > shown {
		rejects = append(rejects, fmt.Sprintf("%d more rows were rejected", tally.Rejected-shown))
	}
	if point, found := f.EmptyPoint(); found {
		rejects = append(rejects, fmt.Sprintf("no visit has a value at %s, so the estimate there rests on its neighbours", point))
	}
	return tally, slices.Concat(f.Notes(), rejects), nil
}

// EmptyPoint names the first point at which no visit that Load read has a value, if others have values.
func (f *Files) EmptyPoint() (name string, found bool) {
	point := slices.Index(f.seen, false)
	if point < 0 || !slices.Contains(f.seen, true) {
		return "", false
	}
	return f.Monitor.Profile.Describe(point), true
}

// markSeen notes the points that a visit has values for. One with positions of its own has them all.
func markSeen(seen []bool, visit table.Visit) {
	for u := range seen {
		seen[u] = seen[u] || visit.Positions != nil || u < len(visit.Profile) && !math.IsNaN(visit.Profile[u])
	}
}
