package source

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const maxLineBytes = 64 << 20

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
	line = mend(line)
	return line, l.onForeign(line)
}

// mend reads as windows-1252 each byte that is not part of a UTF-8 character.
func mend(line string) string {
	var mended strings.Builder
	for line != "" {
		r, size := utf8.DecodeRuneInString(line)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(line[0])
		}
		mended.WriteRune(r)
		line = line[size:]
	}
	return mended.String()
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
