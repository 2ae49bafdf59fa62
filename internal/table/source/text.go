package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const maxLineBytes = 64 << 20

var startsAsJSON = regexp.MustCompile(`^[\s\x{feff}]*(\[\s*)?\{\s*"`)

func (f *File) textRows(in *bufio.Reader, observer Observer) (*Rows, error) {
	sample, _ := in.Peek(sampleBytes)
	charset, err := chooseEncoding(sample, f.settings.Encoding)
	if err != nil {
		return nil, err
	}
	if charset != nil {
		in = bufio.NewReaderSize(charset.NewDecoder().Reader(in), sampleBytes)
	}
	sample, err = in.Peek(sampleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.Count(sample, []byte{0}) > 1+len(sample)/1000 {
		return nil, errors.New("this is not a table in a known format; if it is text, set file.encoding")
	}
	text := newLines(in)
	text.onForeign = func(line string) error {
		if f.settings.Encoding != "" || notWestern.MatchString(line) {
			return lineError{text.number, fmt.Sprintf(
				"%.40q is not UTF-8; set file.encoding, such as windows-1251, gbk or shift_jis", text.scanner.Text())}
		}
		observer.Note("encoding", fmt.Sprintf(
			"%s line %d: not UTF-8, so read as windows-1252; if names look wrong, set file.encoding", f.Name, text.number))
		return nil
	}
	if startsAsJSON.Match(sample) {
		return jsonRows(text)
	}
	return delimitedRows(text, sample, f.settings.Delimiter)
}

// notWestern matches what other alphabets become when they are read as windows-1252.
var notWestern = regexp.MustCompile(`[^\x00-\x7f]{4}|[\x{80}-\x{9f}\x{fffd}]`)

var codePage = strings.NewReplacer("cp932", "shift_jis", "cp936", "gbk", "cp949", "euc-kr", "cp950", "big5",
	"latin-1", "latin1", "utf-8-sig", "utf-8", "utf-16-", "utf-16")

// chooseEncoding returns nil for UTF-8. A byte-order mark overrides the setting.
func chooseEncoding(sample []byte, name string) (encoding.Encoding, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(sample, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		return nil, nil
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case name != "":
		return namedEncoding(name)
	}
	var zeros [2]int
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch many := len(sample) / 4; {
	case zeros[1] > many && zeros[0] < many/4:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > many && zeros[1] < many/4:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	}
	return nil, nil
}

func namedEncoding(name string) (encoding.Encoding, error) {
	charset, err := htmlindex.Get(codePage.Replace(strings.ToLower(name)))
	if err != nil {
		charset, err = ianaindex.IANA.Encoding(name)
	}
	switch {
	case err != nil || charset == nil:
		return nil, fmt.Errorf("file.encoding %q is unknown; use a name such as utf-8, utf-16le or windows-1252", name)
	case charset == unicode.UTF8:
		return nil, nil
	}
	return charset, nil
}

// lines yields UTF-8 lines, whichever of LF, CRLF and CR ends them.
type lines struct {
	scanner *bufio.Scanner
	number  int
	// onForeign, if set, may refuse a line that was not UTF-8 and has been read as windows-1252.
	onForeign func(line string) error
}

func newLines(in io.Reader) *lines {
	scanner := bufio.NewScanner(in)
	scanner.Buffer(make([]byte, sampleBytes), maxLineBytes)
	scanner.Split(splitLine)
	return &lines{scanner: scanner}
}

func (l *lines) next() (string, error) {
	if !l.scanner.Scan() && l.scanner.Err() == nil {
		return "", io.EOF
	}
	l.number++
	// Checked even after a scan that succeeds, which then holds only the start of its line.
	if err := l.scanner.Err(); err != nil {
		return "", lineError{l.number, "cannot read on: " + err.Error()}
	}
	line := strings.TrimPrefix(l.scanner.Text(), "\ufeff")
	if utf8.ValidString(line) || l.onForeign == nil {
		return line, nil
	}
	line, err := charmap.Windows1252.NewDecoder().String(line)
	if err != nil {
		return "", err
	}
	return line, l.onForeign(line)
}

func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexByte(data, '\n')
	if end < 0 {
		end = len(data)
	}
	if cr := bytes.IndexByte(data[:end], '\r'); cr >= 0 && cr < end-1 {
		return cr + 1, data[:cr], nil
	}
	if end == len(data) && (!atEOF || end == 0) {
		return 0, nil, nil
	}
	return min(end+1, len(data)), bytes.TrimSuffix(data[:end], []byte{'\r'}), nil
}
