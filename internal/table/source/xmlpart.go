package source

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf16"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	// maxTokenBytes bounds a tag, a run of text, and a cell.
	maxTokenBytes = maxCellBytes
	maxXMLDepth   = 100
)

var errLongToken = fmt.Errorf("a cell or a tag is longer than %d MiB, which is the limit", maxTokenBytes>>20)

// xmlPart reads one of the XML files in a workbook, element by element, in bounded memory.
// After an error it finds no more elements, and [xmlPart.Close] returns the error.
type xmlPart struct {
	name    string
	file    io.Closer
	in      *bufio.Reader
	decoder *xml.Decoder
	// tokenBytes counts what the decoder has read of its current token.
	tokenBytes int
	depth      int
	ended      bool
	err        error
}

func openPart(entry *zip.File) (*xmlPart, error) {
	file, err := entry.Open()
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged: %w", err)
	}
	p := &xmlPart{name: entry.Name, file: file, in: bufio.NewReader(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))}
	p.decoder = xml.NewDecoder(p)
	// The format allows only UTF-8 and UTF-16, and the latter is converted already.
	p.decoder.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	return p, nil
}

// ReadByte is how the decoder reads. The decoder holds a whole token, so this is where one is bounded.
func (p *xmlPart) ReadByte() (byte, error) {
	p.tokenBytes++
	if p.tokenBytes > maxTokenBytes {
		return 0, errLongToken
	}
	return p.in.ReadByte()
}

// Read exists because the decoder's input must be an io.Reader. The decoder calls only ReadByte.
func (p *xmlPart) Read([]byte) (int, error) { return 0, errors.ErrUnsupported }

func (p *xmlPart) fail(err error) {
	if p.err == nil {
		p.err = fmt.Errorf("cannot read %.80q in the workbook: %w", p.name, err)
	}
}

// Close returns the error that ended the read, if any did.
func (p *xmlPart) Close() error { return errors.Join(p.err, p.file.Close()) }

// token returns the next token and keeps track of the depth. It returns nil at the end and after an error.
func (p *xmlPart) token() xml.Token {
	if p.err != nil || p.ended {
		return nil
	}
	p.tokenBytes = 0
	token, err := p.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		p.depth++
	case xml.EndElement:
		p.depth--
	}
	p.ended = errors.Is(err, io.EOF)
	switch {
	case p.ended && p.depth != 0:
		p.fail(io.ErrUnexpectedEOF)
	case !p.ended && err != nil:
		p.fail(err)
	case p.depth > maxXMLDepth:
		p.fail(fmt.Errorf("it nests more than %d levels deep, which is the limit", maxXMLDepth))
	}
	return token
}

// within returns the next element, at any level, inside the one that was opened at the given depth.
// Depth 0 stands for the whole part.
func (p *xmlPart) within(depth int) (element xml.StartElement, found bool) {
	for !found && p.depth >= depth {
		token := p.token()
		if token == nil {
			break
		}
		element, found = token.(xml.StartElement)
	}
	return element, found
}

// elements yields the elements, at any level, inside the one that was just opened.
func (p *xmlPart) elements(yield func(xml.StartElement) bool) {
	for depth := p.depth; ; {
		element, found := p.within(depth)
		if !found || !yield(element) {
			return
		}
	}
}

// text reads the rest of the element that was just opened, and returns its text.
func (p *xmlPart) text() string {
	var text strings.Builder
	for depth := p.depth; p.depth >= depth; {
		token := p.token()
		if token == nil {
			break
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
		if text.Len() > maxTokenBytes {
			p.fail(errLongToken)
		}
	}
	return text.String()
}

// escapedUnits matches the way that a workbook writes characters that XML cannot hold, such as _x000D_.
var escapedUnits = regexp.MustCompile(`(_x[0-9A-Fa-f]{4}_)+`)

// richText reads the rest of a string's element, and joins its runs without their phonetic guides.
func (p *xmlPart) richText() string {
	var text strings.Builder
	for element := range p.elements {
		switch element.Name.Local {
		case "t":
			text.WriteString(p.text())
		case "rPh":
			p.text()
		}
		if text.Len() > maxTokenBytes {
			p.fail(errLongToken)
		}
	}
	if !strings.Contains(text.String(), "_x") {
		return text.String()
	}
	return escapedUnits.ReplaceAllStringFunc(text.String(), func(escapes string) string {
		var units []uint16
		for ; escapes != ""; escapes = escapes[len("_x000D_"):] {
			unit, _ := strconv.ParseUint(escapes[2:6], 16, 16)
			units = append(units, uint16(unit))
		}
		return string(utf16.Decode(units))
	})
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
