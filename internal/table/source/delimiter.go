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

// chooseDelimiter returns the delimiter that the setting or a first line such as "sep=;" gives. Failing those, it
// returns the one that cuts the sample into the most numbers and dates.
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
	// A long preamble may score higher than the table below it. So prefer another delimiter if only that one
	// finds numbers in the last lines.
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

// scoreDelimiter counts the numbers and dates that a delimiter finds in the sample's first rows. A line with only one
// of them counts for little, since a long preamble may have many such lines. Other cells only break ties.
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
			score += otherCell
			if IsValue(cell) {
				values++
			}
		}
		if values < 2 {
			score += loneValue * values
		} else {
			score += values
			rows++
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
