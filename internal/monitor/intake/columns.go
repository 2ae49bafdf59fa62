package intake

import (
	"errors"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// reordering matches a file's columns to a profile's points by name, ignoring case. It returns the index of each
// point's column, or nil if the columns are to be taken as they come. That is so unless one of them has the name
// of a point at another place. It is then an error if any point has no column.
func reordering(columns []string, p config.Profile) (order []int, err error) {
	names := p.Labels
	if names == nil && len(p.Channels) == p.Points {
		names = p.Channels
	}
	if len(names) != len(columns) {
		return nil, nil
	}
	places := map[string][]int{}
	for i, column := range columns {
		places[strings.ToLower(column)] = append(places[strings.ToLower(column)], i)
	}
	var absent, moved string
	for point, name := range names {
		found := places[strings.ToLower(name)]
		if len(found) == 0 {
			absent = name
			continue
		}
		order = append(order, found[0])
		places[strings.ToLower(name)] = found[1:] // Points with the same name take its columns in turn.
		if found[0] != point {
			moved = name
		}
	}
	switch {
	case moved == "":
		return nil, nil
	case absent != "":
		return nil, config.Errorf("no column is called %q, and %q is not in its place, so the columns cannot be matched to the profile's points; rename them", absent, moved)
	}
	return order, nil
}

// reorder returns a profile in an order from [reordering]. One of another length is left for the gate to refuse.
func reorder(profile []float64, order []int) []float64 {
	if order == nil || len(order) != len(profile) {
		return profile
	}
	out := make([]float64, len(order))
	for point, from := range order {
		out[point] = profile[from]
	}
	return out
}

// namesAsPositions returns columns' names as positions, or nil unless all are numbers.
func namesAsPositions(columns []string) (positions []float64) {
	for _, column := range columns {
		position, err := strconv.ParseFloat(column, 64)
		if err != nil {
			return nil
		}
		positions = append(positions, position)
	}
	return positions
}

// Align puts the rows of a wide table on a monitor's points, in place. It matches the columns by name if it can,
// then by position if their names are numbers, and otherwise takes them as they come. It returns how many of the
// points lie beyond the table's positions, and so repeat its end values.
func Align(m config.Monitor, columns []string, profiles [][]float64) (held int, err error) {
	order, err := reordering(columns, m.Profile)
	if err != nil {
		return 0, err
	}
	gate, positions := NewGate(m, config.Limits{}), namesAsPositions(columns)
	if gate.grid == nil || order != nil || m.Profile.ChannelCount() > 1 || closeTo(positions, gate.grid) {
		positions = nil
	}
	for i, profile := range profiles {
		var change sufficient.Change
		if refusal := gate.place(&change, arrowio.Row{Profile: reorder(profile, order), Positions: positions}); refusal != nil {
			return 0, errors.New(refusal.Reason)
		}
		profiles[i], held = change.Profile, int(change.Filled)
	}
	return held, nil
}
