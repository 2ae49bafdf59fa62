package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/meanwatch/meanwatch/arrowio"
)

// maxObjectValues bounds the members and the items of lists in one object.
const maxObjectValues = 1_000_000

// jsonKeys holds the keys of all a file's objects, in the order in which they first appear. Each key is a column.
type jsonKeys struct {
	names   []string
	columns map[string]int
}

// jsonRows reads JSON lines, or one document of objects. Any object may bring a new key, so a pass
// of its own finds the columns first.
func (f *File) jsonRows(text *lines) (*Rows, error) {
	if f.keys == nil {
		keys, err := f.findKeys()
		if err != nil {
			return nil, err
		}
		f.keys = keys
	}
	objects := jsonObjects{text: text}
	cells := make([]arrowio.Cell, len(f.keys.names))
	return &Rows{Names: append([]string{}, f.keys.names...), Next: func() (Record, error) {
		object, line, err := objects.next()
		if err != nil {
			return Record{}, err
		}
		clear(cells)
		record := Record{Line: line, Cells: cells}
		if object == nil {
			record.Problem = "the line is not one whole JSON object"
		}
		for name, value := range jsonMembers(object) {
			column, known := f.keys.columns[string(name)]
			if !known {
				return record, lineError{line, "the file changed while it was read"}
			}
			cells[column] = jsonCell(value, f.settings.Missing)
		}
		return record, nil
	}}, nil
}

// findKeys makes a pass over the whole file to collect its keys, and checks the limits on objects.
func (f *File) findKeys() (*jsonKeys, error) {
	c, err := f.openContent(nil, false)
	if err != nil {
		return nil, err
	}
	defer c.closers.close()
	text, _, err := f.decodeText(c.Reader, Observer{Note: func(string, string) {}})
	if err != nil {
		return nil, err
	}
	keys := &jsonKeys{columns: map[string]int{}}
	objects := jsonObjects{text: text}
	broken := 0 // the line of the first row that is no object
	for rows := int64(1); ; rows++ {
		object, line, err := objects.next()
		if errors.Is(err, io.EOF) && len(keys.names) == 0 && broken > 0 {
			return nil, lineError{broken, "the line is not one whole JSON object, and no other line gives a column"}
		}
		if errors.Is(err, io.EOF) {
			return keys, nil
		}
		if err != nil {
			return nil, err
		}
		if object == nil && broken == 0 {
			broken = line
		}
		if len(object) > maxObjectValues && countCommas(object) >= maxObjectValues {
			return nil, lineError{line, fmt.Sprintf("the object has more than %d values, which is the limit; write an object for each row", maxObjectValues)}
		}
		for name := range jsonMembers(object) {
			if _, known := keys.columns[string(name)]; known {
				continue
			}
			if len(keys.names) == maxColumns {
				return nil, lineError{line, tooManyColumns}
			}
			keys.columns[string(name)] = len(keys.names)
			keys.names = append(keys.names, string(name))
		}
		if err := f.countValues(rows * int64(max(len(keys.names), 1))); err != nil {
			return nil, err
		}
	}
}

// countCommas counts the commas of a JSON text that are outside its strings.
func countCommas(text []byte) (commas int) {
	var nest nesting
	for _, c := range text {
		if nest.step(c) && c == ',' {
			commas++
		}
	}
	return commas
}

// jsonMembers yields the names and values of a valid object in their order, which a map would lose.
func jsonMembers(object []byte) iter.Seq2[[]byte, json.RawMessage] {
	return func(yield func([]byte, json.RawMessage) bool) {
		var nest nesting
		start, colon := 1, 0
		for i, c := range object {
			switch {
			case !nest.step(c):
			case c == ':' && nest.depth == 1:
				colon = i
			case colon > 0 && (c == ',' && nest.depth == 1 || nest.depth == 0):
				if !yield(unquote(bytes.TrimSpace(object[start:colon])), bytes.TrimSpace(object[colon+1:i])) {
					return
				}
				start, colon = i+1, 0
			}
		}
	}
}

// unquote returns the content of a valid JSON string.
func unquote(quoted []byte) []byte {
	if bytes.IndexByte(quoted, '\\') >= 0 {
		var text string
		if json.Unmarshal(quoted, &text) == nil {
			return []byte(text)
		}
	}
	return quoted[1 : len(quoted)-1]
}
