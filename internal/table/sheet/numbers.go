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

// Value reads a cell of a profile. It is like [Sheet.Number], but also gives NaN for a value that
// profile.valid or profile.missing_values rules out.
func (s *Sheet) Value(c *arrowio.Cell, line int) (value float64, ok bool) {
	rule := s.Options.Missing
	if rule == nil || c.Kind != arrowio.Number && c.Kind != arrowio.Text {
		return s.Number(c, line)
	}
	if c.Kind == arrowio.Number {
		value = rule.Value(c.Number)
		return value, !math.IsInf(value, 0)
	}
	if plain, isPlain := spell.Plain(c.Text, s.decimal); isPlain {
		return rule.Value(plain), true
	}
	// Loggers often write their code in one way, whatever the decimal mark of their readings.
	if marked, isMissing := rule.Text(c.Text); isMissing {
		return marked, true
	}
	value, ok = s.Number(c, line)
	return rule.Value(value), ok
}

// Number reads a cell of a numeric column. A missing value gives NaN and true. The first cell that depends on the
// decimal mark makes the sheet settle that, which may set Err.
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
	value, ok = spell.Number(text, mark)
	if !ok {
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

// example is a cell that a message can quote, with a count of the cells like it.
type example struct {
	line  int
	text  string
	count int
}

// see counts a cell, and keeps it if it is the first.
func (e *example) see(line int, text string) {
	if e.count == 0 {
		e.line, e.text = line, text
	}
	e.count++
}

// settleDecimal sets the decimal mark by counting the file's numbers that can be read in only one way. 1.5 and 1,234.5
// count for the point, 1,5 and 1.234,5 for the comma, and 1,234 for neither. The arguments are the cell that raised the
// question, which an error quotes.
func (s *Sheet) settleDecimal(text string, line int) error {
	const enoughVotes = 1000
	s.decimal = '.'
	// Locales that group thousands with points do not separate cells with commas or spaces. So without other
	// evidence a point is presumed to be the decimal mark, and only the first rows are searched for such evidence.
	// Between tabs the presumption is weaker, so the whole file is searched.
	presumed := !strings.Contains(text, ",") && s.Rows.Delimiter != ';'
	var point, comma example
	rows := 0
	err := s.Survey(func(row source.Record) bool {
		for _, column := range s.Numeric {
			if c := cells.At(row, column); c.Kind == arrowio.Text && strings.ContainsAny(c.Text, ".,") {
				_, asPoint := spell.Number(c.Text, '.')
				_, asComma := spell.Number(c.Text, ',')
				if asPoint && !asComma {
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

// PositionsIn reads names as the positions of a profile's points. It returns nil unless all are numbers and they
// increase.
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
