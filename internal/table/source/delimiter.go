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
	best := bestDelimiter(sample)
	// A long preamble may outvote the table. It has done so if the last lines have numbers only by another delimiter.
	const lastLines = 8
	end := lastWholeLines(sample, lastLines)
	if other := bestDelimiter(end); other != ' ' && scoreDelimiter(end, best) < 1 && scoreDelimiter(end, other) >= lastLines {
		return other, nil
	}
	return best, nil
}

// lastWholeLines returns up to count lines from the end of a sample, without the last, which may be cut.
func lastWholeLines(sample []byte, count int) []byte {
	sample = sample[:max(0, bytes.LastIndexByte(sample, '\n'))]
	start := len(sample)
	for ; count > 0 && start > 0; count-- {
		start = max(0, bytes.LastIndexByte(sample[:start], '\n'))
	}
	return sample[start:]
}

func bestDelimiter(sample []byte) byte {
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
	return best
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
