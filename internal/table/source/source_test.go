package source

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/zstd"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// result is what a file gave: each row as "name:line cell|cell", and the notes.
type result struct {
	rows     []string
	notes    string
	progress int64
}

func read(t *testing.T, content string) (got result, err error) {
	t.Helper()
	path := testkit.File(t, "data", content)
	note := func(_, text string) { got.notes += text + "\n" }
	files, err := List([]string{path}, nil, Settings{}, note)
	if err != nil {
		return got, err
	}
	defer files.Close()
	for _, f := range files {
		rows, err := f.Open(Observer{Note: note, Progress: func(n int64) { got.progress += n }})
		if err != nil {
			return got, err
		}
		defer rows.Close()
		name := filepath.ToSlash(strings.TrimPrefix(f.Name, path))
		for {
			row, err := rows.Next()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return got, err
			}
			got.rows = append(got.rows, fmt.Sprintf("%s:%d %s", name, row.Line, show(row)))
		}
	}
	return got, nil
}

func show(row Record) string {
	if row.Problem != "" {
		return "problem"
	}
	texts := make([]string, len(row.Cells))
	for i, cell := range row.Cells {
		texts[i] = cell.Text
		if cell.Kind == arrowio.Number {
			texts[i] = fmt.Sprint(cell.Number)
		}
	}
	return strings.Join(texts, "|")
}

func wantRows(t *testing.T, content string, want ...string) result {
	t.Helper()
	got, err := read(t, content)
	testkit.Check(t, err)
	if diff := cmp.Diff(want, got.rows); diff != "" {
		t.Errorf("rows (-want +got):\n%s", diff)
	}
	if got.progress != int64(len(content)) {
		t.Errorf("progress = %d bytes, want %d", got.progress, len(content))
	}
	return got
}

func wantRefusal(t *testing.T, content, words string) {
	t.Helper()
	if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want one that says %q", err, words)
	}
}

func gzipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, content)
	_ = w.Close()
	return out.String()
}

var zstdEncoder, _ = zstd.NewWriter(nil)

func zstdOf(content string) string { return string(zstdEncoder.EncodeAll([]byte(content), nil)) }

// zipped takes pairs of a name and a content.
func zipped(t *testing.T, pairs ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for i := 0; i < len(pairs); i += 2 {
		_, err := io.WriteString(testkit.Must(w.Create(pairs[i]))(t), pairs[i+1])
		testkit.Check(t, err)
	}
	testkit.Check(t, w.Close())
	return out.String()
}

// zipDeclaring has one stored member, whose list entry gives a size and a method that need not be true.
func zipDeclaring(t *testing.T, header zip.FileHeader, content string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	header.CompressedSize64 = uint64(len(content))
	_, err := io.WriteString(testkit.Must(w.CreateRaw(&header))(t), content)
	testkit.Check(t, errors.Join(err, w.Close()))
	return out.String()
}

func TestCompressedFilesAreRead(t *testing.T) {
	const skippedFrame = zstdSkipMagic + "\x01\x00\x00\x00x"
	for _, content := range []string{
		zstdOf("a,1\nb,2\n"), skippedFrame + zstdOf("a,1\n") + zstdOf("b,2\n"),
		gzipped("a,1\n") + gzipped("b,2\n"), gzipped(zstdOf("a,1\nb,2\n")),
	} {
		wantRows(t, content, ":1 a|1", ":2 b|2")
	}
}

func TestAZipFileReadsAsAFolder(t *testing.T) {
	got := wantRows(t, zipped(t,
		"site=b/unit 2.csv.zst", zstdOf("b,2\n"), "site=b/", "", `site=a\unit 1.csv`, "a,1\n", "../../K\x94ln.csv", "c,3\n",
		"z.xlsx", book(t, `<row><c><v>4</v></c></row>`, ""), "__MACOSX/unit 1.csv", "x", "site=a/.lock.csv", "x", "plot.png", "x",
	), "/Köln.csv:1 c|3", "/site=a/unit 1.csv:1 a|1", "/site=b/unit 2.csv.zst:1 b|2", "/z.xlsx:1 4")
	if strings.Count(got.notes, "\n") != 1 || !strings.Contains(got.notes, "plot.png: skipped") {
		t.Errorf("notes = %q, want one about plot.png", got.notes)
	}
	wantRows(t, zipped(t, "export", "a,1\n"), "/export:1 a|1")
	wantRows(t, zipped(t, "x/README.txt", "About this.\n", "x/a.txt", "a,1\n"), "/x/a.txt:1 a|1")
}

func TestNoFlippedBitInACompressedFileChangesARow(t *testing.T) {
	const table = "a,1.5\nb,2.5\n"
	for _, content := range []string{gzipped(table), zstdOf(table), zipped(t, "a.csv", table)} {
		// The first bytes tell the format, and without them the file is some other text.
		for at := len(zipMagic); at < len(content); at++ {
			flipped := []byte(content)
			flipped[at] ^= 1 << (at % 8)
			got, err := read(t, string(flipped))
			if err == nil && (len(got.rows) != 2 || !strings.HasSuffix(got.rows[0], " a|1.5") || !strings.HasSuffix(got.rows[1], " b|2.5")) {
				t.Errorf("a flip in byte %d of %q gave %q", at, content, got.rows)
			}
		}
	}
}

func TestContainersThatAreNotReadSayWhy(t *testing.T) {
	inner := zipped(t, "a.csv", "a,1\n")
	for content, words := range map[string]string{
		zipped(t):                        "holds no table",
		inner[:len(inner)-10]:            "cut short",
		zstdOf("a,1\nb,2\n")[:12]:        "unexpected EOF",
		zipped(t, "inner.zip", inner):    "a zip file inside",
		gzipped(inner):                   "a zip file inside",
		zipped(t, "mimetype", "a sheet"): "not an xlsx workbook",
		gzipped(strings.Repeat("\x00", 257) + "ustar\x0000"):             "not tar",
		zipDeclaring(t, zip.FileHeader{Name: "a.csv", Flags: 1}, "a"):    "needs a password",
		zipDeclaring(t, zip.FileHeader{Name: "a.csv", Method: 9}, "a,1"): "compression method 9",
	} {
		wantRefusal(t, content, words)
	}
}

func TestLinesEndAtAnyOfLFAndCRLFAndCR(t *testing.T) {
	text := newLines(iotest.OneByteReader(strings.NewReader("a\r\nb\rc\n\r\r\nd\r")))
	var got []string
	for line, err := text.next(); err == nil; line, err = text.next() {
		got = append(got, line)
	}
	if diff := cmp.Diff([]string{"a", "b", "c", "", "", "d"}, got); diff != "" {
		t.Errorf("lines (-want +got):\n%s", diff)
	}
}

func TestJSONIsCutIntoObjects(t *testing.T) {
	wantRows(t, `{"a": "},\":", "\u0062": {"c": 1, "d": 2}}`+"\n{\"a\": 1\n{}\n"+`{"e" : 3 , "b": "x"}`,
		`:1 },":|{"c": 1, "d": 2}|`, ":2 problem", ":3 ||", ":4 |x|3")
	wantRows(t, "[{\"a\": 1}, 5, {\n\"a\": NaN,\n\"b\": \"]\"\n},\n{\"b\": 2}]", ":1 1|", ":1 problem", ":1 NaN|]", ":5 |2")
	wantRefusal(t, "[{\"a\": 1},\n{\"a\":\n2", "line 2: broken JSON")
	wantRows(t, `{"NaN": -Infinity, "b": "a NaN\" NaN"}`, `:1 -Infinity|a NaN" NaN`)
	wantRefusal(t, `{"a": 1`, "line 1: the line is not one whole JSON object")
	wantRefusal(t, "[{\"a\": 1}}]", "line 1: broken JSON")
}
