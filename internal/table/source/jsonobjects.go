package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
)

var comment = regexp.MustCompile("^(//|#|```)")

// jsonObjects cuts a text into JSON objects. The text either has one object on each line, or is a document: objects
// over any number of lines, with or without an array around them. A broken line spoils only that row, but a broken
// document ends the read.
type jsonObjects struct {
	text *lines
	// started says that a first line has been seen, and document that this line began a document.
	started, document bool
	// rest is what is left of a document's current line.
	rest   string
	object []byte
}

// next returns a valid object, which lasts until the next call, and the line that it starts on.
// The object is nil for a row that is something else.
func (o *jsonObjects) next() (object []byte, line int, err error) {
	for !o.document {
		text, err := o.text.next()
		if err != nil {
			return nil, 0, err
		}
		text = strings.TrimSpace(text)
		if text == "" || comment.MatchString(text) {
			continue
		}
		o.document = !o.started && (text[0] == '[' || strings.ContainsAny(text[len(text)-1:], "{[,"))
		o.started = true
		if o.document {
			o.rest = text
			break
		}
		if text[0] != '{' {
			return nil, o.text.number, nil
		}
		o.object = append(o.object[:0], quoteNonFinite(text)...)
		if !json.Valid(o.object) {
			return nil, o.text.number, nil
		}
		return o.object, o.text.number, nil
	}
	return o.nextInDocument()
}

func (o *jsonObjects) nextInDocument() (object []byte, line int, err error) {
	for {
		o.rest = strings.TrimLeft(o.rest, "[], \t")
		if o.rest != "" {
			break
		}
		o.rest, err = o.text.next()
		if err != nil {
			return nil, 0, err
		}
	}
	line = o.text.number
	if err := o.cutValue(line); err != nil {
		return nil, 0, err
	}
	if !json.Valid(o.object) {
		// Unmarshal says what is wrong, which Valid does not.
		return nil, 0, lineError{line, fmt.Sprint("broken JSON: ", json.Unmarshal(o.object, new(json.RawMessage)))}
	}
	if o.object[0] != '{' {
		return nil, line, nil
	}
	return o.object, line, nil
}

// cutValue moves the value that rest starts with into object, reading more lines until it is complete.
func (o *jsonObjects) cutValue(line int) (err error) {
	var nest nesting
	o.object = o.object[:0]
	for {
		end := nest.endOfValue(o.rest)
		o.object = append(o.object, quoteNonFinite(o.rest[:end])...)
		o.rest = o.rest[end:]
		if nest.depth <= 0 {
			return nil
		}
		if len(o.object) > maxLineBytes {
			return lineError{line, fmt.Sprintf("the object is longer than %d MiB, which is the limit; write an object for each row", maxLineBytes>>20)}
		}
		o.object = append(o.object, '\n')
		o.rest, err = o.text.next()
		if errors.Is(err, io.EOF) {
			return lineError{line, "broken JSON: the object is never closed"}
		}
		if err != nil {
			return err
		}
	}
}

// nesting follows a JSON text through its strings, objects and arrays.
type nesting struct {
	depth             int
	inString, escaped bool
}

// step takes the next byte, and reports whether it lies outside all strings.
func (n *nesting) step(c byte) bool {
	switch {
	case n.escaped:
		n.escaped = false
	case c == '"':
		n.inString = !n.inString
	case n.inString:
		n.escaped = c == '\\'
	case c == '{' || c == '[':
		n.depth++
		return true
	case c == '}' || c == ']':
		n.depth--
		return true
	default:
		return true
	}
	return false
}

// endOfValue returns how much of a line belongs to the value that is under way or starts there.
func (n *nesting) endOfValue(line string) int {
	for i := range len(line) {
		c := line[i]
		switch outermost := n.depth == 0; {
		case !n.step(c):
		case outermost && (c == ',' || c == ']'):
			return i
		case n.depth <= 0 && c == '}':
			return i + 1
		}
	}
	return len(line)
}

// quoteNonFinite puts quotes around the bare NaN and Infinity that Python writes, which are not valid JSON.
func quoteNonFinite(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	var quoted strings.Builder
	var nest nesting
	for text != "" {
		word := ""
		if nest.step(text[0]) {
			word = leadingNonFinite(text)
		}
		if word == "" {
			quoted.WriteByte(text[0])
			text = text[1:]
			continue
		}
		quoted.WriteString(`"` + word + `"`)
		text = text[len(word):]
	}
	return quoted.String()
}

func leadingNonFinite(text string) string {
	for _, word := range [...]string{"NaN", "Infinity", "-Infinity"} {
		if strings.HasPrefix(text, word) {
			return word
		}
	}
	return ""
}
