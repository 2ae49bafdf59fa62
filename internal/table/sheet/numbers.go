package sheet

import (
	"fmt"
	"math"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

var decimalMarks = map[string]byte{".": '.', "point": '.', "dot": '.', ",": ',', "comma": ','}

// Value reads a cell of a profile, as NaN if it is missing or counts as missing.
func (s *Sheet) Value(c *arrowio.Cell, line int) (value float64, ok bool) {
	rule := s.Options.Missing
	if rule == nil || c.Kind != arrowio.Number && c.Kind != arrowio.Text {
		return s.Number(c, line)
	}
	if c.Kind == arrowio.Number {
		value = rule.Value(c.Number)
		return value, !math.IsInf(value, 0)
	}
	if value, ok = spell.Plain(c.Text, s.decimal); ok {
		return rule.Value(value), true
	}
	// Loggers often write their code in one way, whatever the decimal mark of their readings.
	if value, ok = rule.Text(c.Text); ok {
		return value, true
	}
	value, ok = s.Number(c, line)
	return rule.Value(value), ok
}

// Number reads a cell of a numeric column, as NaN if it is missing.
func (s *Sheet) Number(c *arrowio.Cell, line int) (value float64, ok bool) {
	if c.Kind != arrowio.Text {
		if c.Kind == arrowio.Number && !math.IsInf(c.Number, 0) {
			return c.Number, true
		}
		return math.NaN(), c.Kind == arrowio.Null
	}
	if value, ok := spell.Plain(c.Text, s.decimal); ok {
		return value, true
	}
	text := strings.TrimSpace(c.Text)
	if spell.Missing(text) {
		return math.NaN(), true
	}
	if s.decimal == 0 && strings.ContainsAny(text, ".,．，") && spell.IsNumber(text) {
		s.fail(s.settleDecimal(text, line))
	}
	mark := s.decimal
	if mark == 0 {
		mark = '.'
	}
	if value, ok = spell.Number(text, mark); !ok {
		return math.NaN(), false
	}
	return value, true
}

// NumberProblem says why a cell is not a number, and what to do.
func (s *Sheet) NumberProblem(c arrowio.Cell, column int) string {
	text := cells.Text(c)
	if c.Kind == arrowio.Text && spell.IsNumber(text) {
		return fmt.Sprintf("%s %.40q does not have the decimal mark %q; mend it, or set file.decimal", s.Names[column], text, s.decimal)
	}
	return fmt.Sprintf("%s %.40q is not a finite number; mend it, or write NA for a missing value, or list it in profile.missing_values", s.Names[column], text)
}

// witness is a cell that can be read in only one way.
type witness struct {
	line  int
	text  string
	count int
}

func (w *witness) see(line int, text string) {
	if w.count++; w.count == 1 {
		w.line, w.text = line, text
	}
}

// settleDecimal lets the file's numbers vote on the decimal mark, as text on line needs it.
// 1.5 and 1,234.5 vote for the point, 1,5 and 1.234,5 for the comma, and 1,234 has no vote.
func (s *Sheet) settleDecimal(text string, line int) error {
	const enoughVotes = 1000
	s.decimal = '.'
	// Locales that group with points do not separate cells with commas or spaces.
	presumed := !strings.Contains(text, ",") && s.Rows.Delimiter != ';'
	var point, comma witness
	rows := 0
	err := s.Survey(func(row source.Record) bool {
		for _, column := range s.Numeric {
			if c := cells.At(row, column); c.Kind == arrowio.Text && strings.ContainsAny(c.Text, ".,") {
				_, asPoint := spell.Number(c.Text, '.')
				if _, asComma := spell.Number(c.Text, ','); asPoint && !asComma {
					point.see(row.Line, c.Text)
				} else if asComma && !asPoint {
					comma.see(row.Line, c.Text)
				}
			}
		}
		rows++
		return point.count+comma.count < enoughVotes && (!presumed || s.Rows.Delimiter == '\t' || rows < HeadRows)
	})
	switch fewer, more := min(point.count, comma.count), max(point.count, comma.count); {
	case err != nil:
		return err
	case 4*fewer > more:
		return s.ErrorAt(comma.line, "%q has a decimal comma, but %q on line %d has a decimal point; mend the file, or set file.decimal",
			comma.text, point.text, point.line)
	case comma.count > point.count:
		s.decimal = ','
	case more == 0 && !presumed:
		asPoint, _ := spell.Number(text, '.')
		asComma, _ := spell.Number(text, ',')
		return ambiguity(s.ErrorAt(line, `%q could be %v or %v, and no other number tells which; set file.decimal to "." or ","`,
			text, asPoint, asComma), "file.decimal", ".", ",")
	case more == 0 && s.Rows.Delimiter == '\t':
		s.note("decimal", line, fmt.Sprintf("read the point in %q as the decimal mark; set file.decimal if it groups thousands", text))
	}
	return nil
}

// PositionsIn returns the numbers that names are, if all are numbers and they increase.
func (s *Sheet) PositionsIn(names []string) []float64 {
	marks := []byte{'.', ','}
	if s.decimal == ',' {
		marks = []byte{',', '.'}
	}
	for _, mark := range marks {
		positions := make([]float64, 0, len(names))
		for i, name := range names {
			position, ok := spell.Number(name, mark)
			if !ok || (i > 0 && position <= positions[i-1]) {
				break
			}
			positions = append(positions, position)
		}
		if len(positions) == len(names) {
			return positions
		}
	}
	return nil
}
