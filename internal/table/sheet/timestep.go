package sheet

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file applies time.step: the time names only the start of a recording, and each row is one step after the last.
// Rows are counted by their lines, so that one which is empty or unreadable still takes its step.

// stepCount is the state that checks whether a file's lines can be counted as steps.
type stepCount struct {
	// linesPerRow is 2 in a file that has a blank line after each row. It is 0 without time.step.
	linesPerRow int
	// lastLine is that of the last row of data, and skippedLine that of a comment or a header since then.
	lastLine, skippedLine int
}

// Seconds reads a fact as a length of time: 00:01:00, "60 s", or a number under a name such as "Interval (s)".
func (f Fact) Seconds() (seconds float64, ok bool) {
	if length, isStopwatch := spell.Stopwatch(f.Value); isStopwatch {
		return length, true
	}
	digits, unitName := f.Value, f.Name
	if end := strings.LastIndexAny(f.Value, "0123456789") + 1; end < len(f.Value) {
		digits, unitName = f.Value[:end], f.Value[end:]
	}
	number, ok := cells.LooseNumber(cells.OfText(digits))
	unit := words.Seconds(unitName)
	return number * unit, ok && unit > 0
}

// stepSeconds reads time.step, which is a duration or the name of a line above the header.
func (s *Sheet) stepSeconds() (float64, error) {
	setting := s.Options.Step
	if length, err := time.ParseDuration(setting); err == nil && length > 0 {
		return length.Seconds(), nil
	}
	fact, found := s.preambleFact(setting)
	if !found {
		return 0, s.Errorf("time.step is %q, which is neither a duration such as 60s nor a name above the header", setting)
	}
	seconds, ok := fact.Seconds()
	if !ok || seconds <= 0 {
		return 0, s.Errorf("%q above the header is %q, which is not a time between rows; export epochs in place of raw samples, "+
			"or set time.step to a duration such as 60s", fact.Name, fact.Value)
	}
	return seconds, nil
}

// addSteps replaces the time column with one that adds each row's steps to the start.
func (s *Sheet) addSteps() error {
	if s.Options.Step == "" {
		return nil
	}
	seconds, err := s.stepSeconds()
	if err != nil {
		return err
	}
	if s.Options.Time == "" {
		return s.Errorf("time.step needs the start of the recording; set columns.time to it")
	}
	start, err := s.Claim(TimeRole(s.Options))
	if err != nil {
		return err
	}
	if cells.DistinctRows(s.Head, start) > 1 {
		return s.Errorf("time.step counts from one start, but the rows have times of their own in %q; remove time.step", s.Names[start])
	}
	s.stepCount.linesPerRow = leastLineGap(s.Pending)
	s.resolved[s.Options.Time] = s.addColumn(s.Options.Time, func(row source.Record) arrowio.Cell {
		steps := (row.Line - s.firstLine) / s.stepCount.linesPerRow
		return cells.OfText(cells.Text(cells.At(row, start)) + elapsedMark + strconv.FormatFloat(float64(steps)*seconds, 'f', -1, 64))
	})
	return nil
}

func leastLineGap(rows []source.Record) int {
	least := 0
	for i := 1; i < len(rows); i++ {
		if gap := rows[i].Line - rows[i-1].Line; least == 0 || gap < least {
			least = gap
		}
	}
	return max(1, least)
}

// checkSteps must be called for each row of data. With time.step, it refuses a file whose lines cannot be counted as
// steps, such as two recordings that were joined into one file.
func (s *Sheet) checkSteps(row source.Record) error {
	c := &s.stepCount
	switch {
	case c.linesPerRow == 0:
	case c.skippedLine != 0 || s.repeatsPreamble(row):
		return s.ErrorAt(cmp.Or(c.skippedLine, row.Line), "time.step counts lines, and this one is no reading; remove it, or give each recording a file of its own")
	case c.lastLine != 0 && row.Line-c.lastLine > c.linesPerRow:
		s.note("empty step", c.lastLine+1, "an empty line was counted as a step with no reading; remove it if it is not one")
	}
	c.lastLine = row.Line
	return nil
}

// repeatsPreamble reports whether a row starts with the same text as the file's first line, as a second recording
// would.
func (s *Sheet) repeatsPreamble(row source.Record) bool {
	const compared = 10
	if len(s.preamble) == 0 {
		return false
	}
	title := cells.At(s.preamble[0], 0).Text
	return len(title) >= compared && strings.HasPrefix(cells.At(row, 0).Text, title[:compared])
}
