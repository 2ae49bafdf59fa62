package arrowio

import (
	"fmt"
	"math"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// visitColumns are a schema's columns by their part in a visit. An absent one is nil.
type visitColumns struct {
	schema                                *wire.Schema
	subject, time, profile, op, positions *wire.Column
}

// visitParts describes the columns of a visit, in the order of the fields of visitColumns.
// wants says what accepts allows, for an error message.
var visitParts = [...]struct {
	name, wants string
	accepts     func(values *wire.Column) bool
}{
	{"subject", "text or integers", func(c *wire.Column) bool {
		return c.Kind == wire.Text || c.Kind == wire.FixedBinary || c.Whole()
	}},
	{"time", "numbers, dates, timestamps or ISO 8601 text", func(c *wire.Column) bool {
		return c.Kind == wire.Timestamp || c.Kind == wire.Text || c.Numeric() && c.Kind != wire.Bool
	}},
	{"profile", "lists of numbers", (*wire.Column).Flattens},
	{"op", "text", func(c *wire.Column) bool { return c.Kind == wire.Text }},
	{"positions", "lists of numbers", (*wire.Column).Flattens},
}

// bind finds the columns. With allowText, the profile may hold text in the place of numbers.
func (v *visitColumns) bind(schema *wire.Schema, allowText bool) error {
	if v.schema == schema {
		return nil
	}
	if err := checkVersion(schema); err != nil {
		return err
	}
	var found [len(visitParts)]*wire.Column
	for _, c := range schema.Columns {
		for k, part := range visitParts {
			if !strings.EqualFold(strings.TrimSpace(c.Name), part.name) {
				continue
			}
			if found[k] != nil {
				return fmt.Errorf("two columns are named %s; drop or rename one", part.name)
			}
			values := c.Values()
			isAllowedText := allowText && part.name == "profile" && c.FlattensText()
			if !isAllowedText && values.Kind != wire.Null && !part.accepts(values) {
				return fmt.Errorf("column %s holds %s; cast it to %s", part.name, describe(c), part.wants)
			}
			found[k] = c
		}
	}
	bound := visitColumns{schema: schema, subject: found[0], time: found[1], profile: found[2], op: found[3], positions: found[4]}
	required := found[:3]
	if bound.op != nil {
		required = found[:1] // What a row needs besides a subject depends on its op.
	}
	for k, c := range required {
		if c == nil {
			return fmt.Errorf("no column is named %s; visits need subject, time and profile, and the message has %s",
				visitParts[k].name, listNames(schema.Columns))
		}
	}
	*v = bound
	return nil
}

// describe names a column's type, for an error message.
func describe(c *wire.Column) string {
	c = c.Values()
	if c.Kind == wire.List {
		return "lists of " + describe(c.Children[0])
	}
	return c.Kind.String()
}

// listNames quotes the names of the first few columns, for an error message.
func listNames(columns []*wire.Column) string {
	const most = 8
	var names []string
	for _, c := range columns[:min(len(columns), most)] {
		names = append(names, fmt.Sprintf("%.40q", c.Name))
	}
	if len(columns) > most {
		names = append(names, "...")
	}
	return "[" + strings.Join(names, ", ") + "]"
}

// readRow reads row i of the current batch. An error ends the message.
func (d *VisitDecoder) readRow(row *Row, i int) error {
	var failed faults
	if c, at := d.columns.subject.At(i); c != nil && c.Kind == wire.Text {
		row.Subject, failed.subject = d.readSubject(c.Bytes(at))
	} else if c != nil {
		row.Subject, failed.subject = d.readSubject([]byte(c.Label(at)))
	}
	if c, at := d.columns.op.At(i); c != nil {
		row.Op, failed.op = parseOp(c.Bytes(at))
	}
	row.Time, row.Dated, failed.time = d.readTime(d.columns.time.At(i))
	row.Profile, failed.profile = d.arena.Flatten(d.columns.profile, i)
	row.Positions, failed.positions = d.arena.Flatten(d.columns.positions, i)
	return d.finishRow(row, &failed)
}

// readTime reads a time from element i of a column, as [wire.Column.At] returns the two.
func (d *VisitDecoder) readTime(c *wire.Column, i int) (t float64, dated bool, err error) {
	switch {
	case c == nil:
		return math.NaN(), false, nil
	case c.Kind == wire.Text:
		return parseInstant(c.Bytes(i), d.zone)
	case c.Kind == wire.Timestamp:
		micros, ok := c.Micros(i)
		if !ok {
			return math.NaN(), false, errFarInstant
		}
		if c.Naive {
			micros = inZone(micros, d.zone)
		}
		return seconds(micros), true, nil
	}
	t = c.Number(i)
	if math.Abs(t) >= wire.MaxExact && c.Whole() {
		return t, false, checkExact(c.Label(i), t)
	}
	return t, false, nil
}
