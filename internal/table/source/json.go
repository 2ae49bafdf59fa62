package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/missing"
)

// jsonRows reads JSON lines, or one document of objects. Any object may bring a new key, so the
// columns are known only at the end, and the rows are held until then.
func jsonRows(text *lines, rule *missing.Rule) (*Rows, error) {
	table := jsonTable{columns: map[string]int{}, names: []string{}, rule: rule}
	for {
		line, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if line = strings.TrimSpace(line); line == "" || comment.MatchString(line) {
			continue
		}
		if len(table.objects) == 0 && opensDocument.MatchString(line) {
			if err := table.addDocument(line, text); err != nil {
				return nil, err
			}
			break
		}
		table.add(quoteNonFinite(line), text.number)
	}
	return &Rows{Names: table.names, Next: table.next}, nil
}

var (
	comment       = regexp.MustCompile("^(//|#|```)")
	opensDocument = regexp.MustCompile(`^\[|[{\[,]$`)
	bareNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)
)

// quoteNonFinite makes JSON of the bare NaN and Infinity that Python writes.
func quoteNonFinite(text string) []byte {
	if strings.Contains(text, "NaN") || strings.Contains(text, "Infinity") {
		text = bareNonFinite.ReplaceAllStringFunc(text, func(token string) string {
			if token[0] == '"' {
				return token
			}
			return `"` + token + `"`
		})
	}
	return []byte(text)
}

type jsonTable struct {
	names   []string
	columns map[string]int
	objects []jsonObject
	cells   []arrowio.Cell
	rule    *missing.Rule
}

type jsonObject struct {
	Record
	columns []int // of each cell
}

func (t *jsonTable) next() (Record, error) {
	if len(t.objects) == 0 {
		return Record{}, io.EOF
	}
	object := t.objects[0]
	t.objects[0], t.objects = jsonObject{}, t.objects[1:]
	t.cells = append(t.cells[:0], make([]arrowio.Cell, len(t.names))...)
	for i, column := range object.columns {
		t.cells[column] = object.Cells[i]
	}
	object.Cells = t.cells
	return object.Record, nil
}

func (t *jsonTable) addDocument(first string, text *lines) error {
	line := text.number
	document := quoteNonFinite(first)
	for {
		more, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		document = append(append(document, '\n'), quoteNonFinite(more)...)
	}
	for rest := document; ; {
		next := bytes.TrimLeft(rest, "[], \t\n")
		line += bytes.Count(rest[:len(rest)-len(next)], []byte{'\n'})
		if len(next) == 0 {
			return nil
		}
		var object json.RawMessage
		if err := json.NewDecoder(bytes.NewReader(next)).Decode(&object); err != nil {
			return lineError{line, "broken JSON: " + err.Error()}
		}
		t.add(object, line)
		line += bytes.Count(object, []byte{'\n'})
		rest = next[len(object):]
	}
}

func (t *jsonTable) add(text []byte, line int) {
	object := jsonObject{Record: Record{Line: line}}
	if text[0] != '{' || !json.Valid(text) || t.readMembers(text, &object) != nil {
		object.Problem = "the line is not one whole JSON object"
	}
	t.objects = append(t.objects, object)
}

// readMembers goes token by token, since a map would lose the order of the keys.
func (t *jsonTable) readMembers(text []byte, object *jsonObject) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if _, err := decoder.Token(); err != nil {
		return err
	}
	for decoder.More() {
		key, err := decoder.Token()
		if err != nil {
			return err
		}
		var value json.RawMessage
		if err := decoder.Decode(&value); err != nil {
			return err
		}
		name, _ := key.(string)
		if _, known := t.columns[name]; !known {
			t.columns[name] = len(t.names)
			t.names = append(t.names, name)
		}
		object.columns = append(object.columns, t.columns[name])
		object.Cells = append(object.Cells, jsonCell(value, t.rule))
	}
	return nil
}
