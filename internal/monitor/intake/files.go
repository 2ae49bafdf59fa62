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
	// A monitor that fixes its points without a grid knows them only by their order, so the reader must not sort the columns.
	o.KeepOrder = (m.Profile.Points > 0 || m.Profile.Labels != nil) && m.Profile.Grid == nil && m.Profile.Range == nil
	if c.Channel != "" {
		o.Channels = m.Profile.Channels
	}
	return o
}

// Files reads visits for a monitor.
type Files struct {
	*layouts.Reader
	// Monitor is the one given to [Open], with the settings that it left open taken from the files.
	Monitor config.Monitor
	// Inferred names those of these settings that a stream would have to be given in order to agree.
	Inferred []string
	// History, unless it is nil, is given every row that Load reads.
	History *History

	ctx   context.Context
	notes []string
	// order has the files' column of each point. It is nil unless the monitor names the points in another order.
	order []int
	// positions is the files' own grid. It is nil unless that differs from the monitor's.
	positions []float64
	// seen says, for each point, whether any visit that Load read has a value there.
	seen []bool
}

// Open opens files, to be read until ctx ends. Options come from [TableOptions].
func Open(ctx context.Context, paths []string, m config.Monitor, o table.Options) (*Files, error) {
	reader, err := layouts.Open(paths, o)
	if err != nil {
		return nil, err
	}
	f := &Files{Reader: reader, Monitor: m, ctx: ctx}
	if err := f.inferSettings(reader.Layout()); err != nil {
		return nil, errors.Join(err, reader.Close())
	}
	return f, nil
}

// Notes says what was guessed, skipped or combined. It is complete at the end of the files.
func (f *Files) Notes() []string { return slices.Concat(f.Reader.Notes(), f.notes) }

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

// Load adds the accepted rows to a state. A row's number is its version, so a later row wins over an earlier
// one. It returns the tally, and warnings about the files and their rejected rows.
func (f *Files) Load(state *sufficient.State, limits config.Limits) (schemas.Tally, []string, error) {
	const shown = 5
	var tally schemas.Tally
	var warnings []string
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
			tally.Rejected++
			if tally.Rejected <= shown {
				warnings = append(warnings, fmt.Sprintf("rejected %s line %d: %s", visit.File, visit.Line, refusal.Reason))
			}
			continue
		}
		version := sufficient.Origin{Offset: int64(tally.Rows)}
		state.Add(sufficient.Contribution{Subject: visit.Subject, Origin: version, Changes: []sufficient.Change{change}})
	}
	if tally.Rejected > shown {
		warnings = append(warnings, fmt.Sprintf("%d more rows were rejected", tally.Rejected-shown))
	}
	if point, found := f.EmptyPoint(); found {
		warnings = append(warnings, fmt.Sprintf("no visit has a value at %s, so the estimate there rests on its neighbours", point))
	}
	return tally, slices.Concat(f.Notes(), warnings), nil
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
