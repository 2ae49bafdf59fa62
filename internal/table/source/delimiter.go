package source

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// separatorLine is the first line by which a file tells Excel its delimiter.
var separatorLine = regexp.MustCompile(`^\x{feff}?"?(?i:sep)=([\t -~])"?(?:[\r\n]|$)`)

var delimiterNames = map[string]byte{
	"comma": ',', "semicolon": ';', "pipe": '|', "tab": '\t', `\t`: '\t', "space": ' ', "whitespace": ' ',
}

// chooseDelimiter takes the delimiter that lays bare the most numbers and dates.
func chooseDelimiter(sample []byte, setting string) (byte, error) {
	if named, ok := delimiterNames[strings.ToLower(setting)]; ok {
		return named, nil
	}
	if len(setting) == 1 && setting != `"` {
		return setting[0], nil
	}
	if setting != "" {
		return 0, fmt.Errorf("file.delimiter %q is not one character, tab or whitespace", setting)
	}
	if m := separatorLine.FindSubmatch(sample); m != nil {
		return m[1][0], nil
	}
	best, bestScore := byte(','), 0.0
	for _, candidate := range []byte(",\t;| ") {
		score := scoreDelimiter(sample, candidate)
		if candidate == ' ' {
			// Spaces also cut numbers out of names such as "Unit 7", and tabs count as spaces.
			score /= 2
		}
		if score > bestScore {
			best, bestScore = candidate, score
		}
	}
	return best, nil
}

// scoreDelimiter counts little for a line with one number, since a long preamble may have many such lines.
func scoreDelimiter(sample []byte, delimiter byte) (score float64) {
	const tableRows, loneValue, otherCell = 200, 0.01, 1e-4
	s := splitter{lines: newLines(bytes.NewReader(sample)), delimiter: delimiter}
	for rows := 0; rows < tableRows; {
		record, err := s.next()
		if err != nil {
			break
		}
		if len(record.Cells) < 2 {
			continue
		}
		values := 0.0
		for _, cell := range record.Cells {
			if score += otherCell; IsValue(cell) {
				values++
			}
		}
		if values < 2 {
			score += loneValue * values
		} else {
			score, rows = score+values, rows+1
		}
	}
	return score
}

// IsValue reports whether a cell holds a number, a list or a date, in any spelling.
func IsValue(cell arrowio.Cell) bool {
	if cell.Kind != arrowio.Text {
		return cell.Kind != arrowio.Null
	}
	if spell.IsNumber(cell.Text) {
		return true
	}
	_, ok := spell.ParseStamp(cell.Text)
	return ok
}
