package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var startsAsJSON = regexp.MustCompile(`^[\s\x{feff}]*((//|#|\x60{3}).*\s+)*(\[\s*)?\{\s*"`)

// textRows reads a text file as JSON, NEM12 or a delimited table, going by its start.
func (f *File) textRows(in *bufio.Reader, observer Observer) (*Rows, error) {
	text, sample, err := f.decodeText(in, observer)
	if err != nil {
		return nil, err
	}
	switch {
	case startsAsJSON.Match(sample):
		return f.jsonRows(text)
	case startsAsNEM12.Match(sample):
		return f.nem12Rows(text, sample, observer), nil
	case startsAsNEM13.Match(sample):
		return nil, errNEM13
	}
	return delimitedRows(text, sample, f.settings.Delimiter)
}

// decodeText returns the lines of a text, and a sample of its start that is valid until the first is read.
func (f *File) decodeText(in *bufio.Reader, observer Observer) (*lines, []byte, error) {
	sample, _ := in.Peek(sampleBytes)
	charset, err := chooseEncoding(sample, f.settings.Encoding)
	if err != nil {
		return nil, nil, err
	}
	if charset != nil {
		in = bufio.NewReaderSize(charset.NewDecoder().Reader(in), sampleBytes)
	}
	skipped := skipLines(in, f.settings.Skip)
	sample, err = in.Peek(sampleBytes)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if bytes.Count(sample, []byte{0}) > 1+len(sample)/1000 {
		return nil, nil, errors.New("this is not a table in a known format; if it is text, set file.encoding")
	}
	text := newLines(in)
	text.number = skipped
	text.onNotUTF8 = func(line string) error {
		if f.settings.Encoding != "" || notWestern.MatchString(line) {
			return lineError{text.number, fmt.Sprintf(
				"%.40q is not UTF-8; set file.encoding, such as windows-1251, gbk or shift_jis", text.scanner.Text())}
		}
		observer.Note("encoding", fmt.Sprintf(
			"%s line %d: not UTF-8, so read as windows-1252; if names look wrong, set file.encoding", f.Name, text.number))
		return nil
	}
	return text, sample, nil
}

// skipLines discards up to count lines, and returns how many there were. An error comes again with the next read.
func skipLines(in *bufio.Reader, count int) (skipped int) {
	for skipped < count {
		b, err := in.ReadByte()
		if err != nil {
			break
		}
		if b == '\n' || b == '\r' && !hasMagic(in, "\n") {
			skipped++
		}
	}
	return skipped
}

// notWestern matches what other alphabets become when they are read as windows-1252.
var notWestern = regexp.MustCompile(`[^\x00-\x7f]{4}|[\x{80}-\x{9f}\x{fffd}]|[\x{370}-\x{1dff}\x{2e80}-\x{d7ff}]`)

// codePage replaces Python's and Windows' names of encodings by those that the web's index has.
var codePage = strings.NewReplacer("cp932", "shift_jis", "cp936", "gbk", "cp949", "euc-kr", "cp950", "big5",
	"latin-1", "latin1", "utf-8-sig", "utf-8", "utf-16-", "utf-16")

// chooseEncoding returns the encoding of a text, or nil for UTF-8. A byte-order mark overrides the setting.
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
	// In UTF-16 without a mark, every other byte of ASCII text is zero.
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
