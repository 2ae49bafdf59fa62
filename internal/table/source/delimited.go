package source

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/meanwatch/meanwatch/arrowio"
)

// splitter cuts lines into trimmed cells. The package encoding/csv is not used, because it cannot split at runs of
// whitespace, and because its lenient mode lets a stray quote swallow the rows after it.
type splitter struct {
	lines     *lines
	delimiter byte
	cells     []arrowio.Cell
}

func delimitedRows(text *lines, sample []byte, setting string) (*Rows, error) {
	delimiter, err := chooseDelimiter(sample, setting)
	if err != nil {
		return nil, err
	}
	s := &splitter{lines: text, delimiter: delimiter}
	return &Rows{Delimiter: delimiter, Next: s.next}, nil
}

func (s *splitter) next() (Record, error) {
	rest, err := s.lines.next()
	if err == nil && s.lines.number == 1 && separatorLine.MatchString(rest) {
		rest, err = s.lines.next()
	}
	if err != nil {
		return Record{}, err
	}
	record := Record{Line: s.lines.number}
	quoted := strings.IndexByte(rest, '"') >= 0
	s.cells = s.cells[:0]
	for more := true; more; {
		if s.delimiter == ' ' {
			rest = strings.TrimLeft(rest, " \t")
			if rest == "" {
				break
			}
		}
		if len(s.cells) == maxColumns {
			return record, lineError{record.Line, tooManyColumns + "; check the line ends and file.delimiter"}
		}
		var field string
		if quoted && strings.HasPrefix(strings.TrimLeft(rest, " "), `"`) {
			field, rest, more, err = s.cutQuoted(rest)
			if err != nil {
				return record, err
			}
		} else {
			field, rest, more = s.cut(rest)
		}
		if len(field) > maxCellBytes {
			return record, lineError{record.Line, fmt.Sprintf(
				"a cell is longer than %d MiB, which is the limit; check the quotes and file.delimiter", maxCellBytes>>20)}
		}
		s.cells = append(s.cells, arrowio.Cell{Kind: arrowio.Text, Text: trim(field)})
	}
	record.Cells = s.cells
	return record, nil
}

// cut splits text at its first delimiter. The result more is false if there is none.
func (s *splitter) cut(text string) (field, rest string, more bool) {
	for i := range len(text) {
		if c := text[i]; c == s.delimiter || (c == '\t' && s.delimiter == ' ') {
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}

// cutQuoted reads a field that opens with a quote, and may run over several lines.
func (s *splitter) cutQuoted(text string) (field, rest string, more bool, err error) {
	start := s.lines.number
	_, opening, _ := strings.Cut(text, `"`)
	unclosed := func() error {
		return lineError{start, fmt.Sprintf("the quote before %.20q is never closed; close or remove it", opening)}
	}
	var content strings.Builder
	for text = opening; ; {
		part, after, closed := strings.Cut(text, `"`)
		content.WriteString(part)
		switch {
		case !closed:
			content.WriteByte('\n')
			if content.Len() > maxCellBytes {
				return "", "", false, lineError{start, fmt.Sprintf(
					"the quote before %.20q is not closed within %d MiB, which is the limit for a cell; close or remove it", opening, maxCellBytes>>20)}
			}
			text, err = s.lines.next()
			if errors.Is(err, io.EOF) {
				err = unclosed()
			}
			if err != nil {
				return "", "", false, err
			}
		case strings.HasPrefix(after, `"`):
			content.WriteByte('"')
			text = after[1:]
		default:
			tail, rest, more := s.cut(after)
			// Text after a quote on a later line means that this quote opens another cell, and the first was a stray one.
			if s.lines.number > start && trim(tail) != "" {
				return "", "", false, unclosed()
			}
			return content.String() + tail, rest, more, nil
		}
	}
}

// trim removes spaces of every kind, and characters that do not show.
func trim(field string) string {
	if n := len(field); n == 0 || (visibleASCII(field[0]) && visibleASCII(field[n-1])) {
		return field
	}
	return strings.TrimSpace(strings.Trim(strings.TrimSpace(field), "\ufeff\u200b\u200e\u200f\x1a"))
}

func visibleASCII(c byte) bool { return c > ' ' && c < utf8.RuneSelf }
