package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// lines yields UTF-8 lines, whichever of LF, CRLF and CR ends them.
type lines struct {
	scanner *bufio.Scanner
	// number is that of the line that was returned last.
	number int
	// searched is how much of an unfinished line is known to hold no line end.
	searched int
	// onNotUTF8, if set, may refuse a line that was not UTF-8 and has been read as windows-1252.
	onNotUTF8 func(line string) error
}

func newLines(in io.Reader) *lines {
	l := &lines{scanner: bufio.NewScanner(in)}
	l.scanner.Buffer(make([]byte, sampleBytes), maxLineBytes)
	l.scanner.Split(l.split)
	return l
}

func (l *lines) next() (string, error) {
	if !l.scanner.Scan() && l.scanner.Err() == nil {
		return "", io.EOF
	}
	l.number++
	// Check the error even if Scan succeeded: after a failed read, the scanner still returns the partial line.
	switch err := l.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", lineError{l.number, fmt.Sprintf(
			"the line is longer than %d MiB, which is the limit; put each row or JSON object on a line of its own", maxLineBytes>>20)}
	case err != nil:
		return "", lineError{l.number, "cannot read on: " + err.Error()}
	}
	line := strings.TrimPrefix(l.scanner.Text(), "\ufeff")
	if utf8.ValidString(line) || l.onNotUTF8 == nil {
		return line, nil
	}
	line = decodeWindows1252(line)
	return line, l.onNotUTF8(line)
}

// decodeWindows1252 reads as windows-1252 each byte that is not part of a UTF-8 character.
func decodeWindows1252(line string) string {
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

// split is a [bufio.SplitFunc]. The scanner calls it again after each read, with all of the line so far.
func (l *lines) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := lineEnd(data, l.searched)
	// A CR at the end of the data may be the first half of a CRLF.
	unfinished := end == len(data) || end == len(data)-1 && data[end] == '\r'
	if len(data) == 0 || unfinished && !atEOF {
		l.searched = end
		return 0, nil, nil
	}
	l.searched = 0
	if bytes.HasPrefix(data[end:], []byte("\r\n")) {
		return end + 2, data[:end], nil
	}
	return min(end+1, len(data)), data[:end], nil
}

// lineEnd returns the index of the first CR or LF at or after from, or else the length of data. It searches in short
// pieces, since in a file with only LF each search for a CR would otherwise scan the whole buffer.
func lineEnd(data []byte, from int) int {
	const pieceBytes = 1024
	for ; from < len(data); from += pieceBytes {
		piece := data[from:min(from+pieceBytes, len(data))]
		end := bytes.IndexByte(piece, '\n')
		if end >= 0 {
			piece = piece[:end]
		}
		if cr := bytes.IndexByte(piece, '\r'); cr >= 0 {
			end = cr
		}
		if end >= 0 {
			return from + end
		}
	}
	return len(data)
}
