package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// jsonRows reads JSON lines, or one document of objects. Any object may bring a new key, so the
// columns are known only at the end, and the rows are held until then.
func jsonRows(text *lines) (*Rows, error) {
	table := jsonTable{columns: map[string]int{}, names: []string{}}
	for {
		line, err := text.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if line = strings.TrimSpace(line); line == "" {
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
		object.Cells = append(object.Cells, jsonCell(value))
	}
	return nil
}

func jsonCell(value json.RawMessage) arrowio.Cell {
	text := string(value)
	switch value[0] {
	case 'n':
		return arrowio.Cell{}
	case '"':
		if json.Unmarshal(value, &text) == nil {
			text = trim(text)
		}
	case '[':
		if list, ok := jsonList(text[1 : len(text)-1]); ok {
			return arrowio.Cell{Kind: arrowio.List, List: list}
		}
	default:
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return arrowio.Cell{Kind: arrowio.Number, Number: number, Text: text}
		}
	}
	return arrowio.Cell{Kind: arrowio.Text, Text: text}
}

// jsonList reads the inside of a valid array whose items are numbers, quoted or not, or missing.
func jsonList(items string) ([]float64, bool) {
	if strings.TrimSpace(items) == "" {
		return nil, true
	}
	list := make([]float64, 0, strings.Count(items, ",")+1)
	for item := range strings.SplitSeq(items, ",") {
		item = strings.TrimSpace(item)
		if unquoted, err := strconv.Unquote(item); err == nil {
			item = unquoted
		}
		number, err := strconv.ParseFloat(item, 64)
		if err != nil {
			if number = math.NaN(); !spell.Missing(item) {
				return nil, false
			}
		}
		list = append(list, number)
	}
	return list, true
}
