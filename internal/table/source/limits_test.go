package source

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// nullRows is an Arrow stream that declares rows, which take no bytes.
func nullRows(t *testing.T, rows int) string {
	schema := arrow.NewSchema([]arrow.Field{{Name: "a", Type: arrow.Null}}, nil)
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(schema))
	nulls := array.NewNullData(array.NewData(arrow.Null, rows, nil, nil, rows, 0))
	testkit.Check(t, w.Write(array.NewRecord(schema, []arrow.Array{nulls}, int64(rows))))
	testkit.Check(t, w.Close())
	return out.String()
}

func TestFilesPastALimitAreRefused(t *testing.T) {
	const expands = "MiB, which is the limit for a file of"
	mebibyte := zstdOf(strings.Repeat("a", 1<<20))
	var keys strings.Builder
	for i := range 4000 {
		fmt.Fprintf(&keys, "{\"%d\": 1}\n", i)
	}
	for name, test := range map[string]struct{ content, words string }{
		"zstd":              {zstdOf(parquetMagic) + strings.Repeat(mebibyte, 2048), expands},
		"zstd in gzip":      {gzipped(strings.Repeat(mebibyte, 2048)), expands},
		"three layers":      {gzipped(gzipped(gzipped("a,1"))), "more than 2 times over"},
		"zstd window":       {zstdMagic + "\x00\xa0\x01\x00\x00", "window is over 128 MiB"},
		"zip":               {zipDeclaring(t, zip.FileHeader{Name: "a.csv", UncompressedSize64: 1 << 63}, "a,1"), expands},
		"zip that lies":     {zipDeclaring(t, zip.FileHeader{Name: "a.csv", UncompressedSize64: 1}, "a,1"), "checksum"},
		"workbook":          {zipDeclaring(t, zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: 1 << 31}, "a"), expands},
		"long line":         {zstdOf("a,1\n") + strings.Repeat(mebibyte, 65), "line 2: the line is longer than 64 MiB"},
		"long text cell":    {"a,1\n" + strings.Repeat("a", maxCellBytes+1), "line 2: a cell is longer than 1 MiB"},
		"long quote":        {`"` + strings.Repeat("a,1\n", maxCellBytes/2), "not closed within 1 MiB"},
		"wide row":          {strings.Repeat(",", maxColumns), "line 1: there are more than 120000 columns"},
		"long JSON list":    {`{"a": [` + strings.Repeat("0,", maxObjectValues) + "0]}", "more than 1000000 values"},
		"a key in each row": {keys.String(), "it stands for more than"},
		"declared rows":     {nullRows(t, 2_000_000_000), "it stands for more than"},
		"far cells":         {book(t, strings.Repeat(`<row><c r="XFD1"><v>1</v></c></row>`, 1000), ""), "it stands for more than"},
		"long cell":         {book(t, "", "<si><t>"+strings.Repeat("a", maxTokenBytes+1)+"</t></si>"), "longer than 1 MiB"},
		"deep XML":          {book(t, strings.Repeat("<a>", 200), ""), "more than 100 levels"},
	} {
		t.Run(name, func(t *testing.T) { wantRefusal(t, test.content, test.words) })
	}
}

func TestMembersShareTheLimitsOfTheirZipFile(t *testing.T) {
	// Each member is within the limit alone, and a second pass over the first costs nothing.
	member := zstdOf("a,1\n") + strings.Repeat(zstdOf(strings.Repeat("\n", 1<<20)), 70)
	files := testkit.Must(List([]string{testkit.File(t, "a.zip", zipped(t, "a.csv", member, "b.csv", member))}, nil, Settings{}, nil))(t)
	for range 2 {
		testkit.Check(t, testkit.Must(files[0].Open(Observer{}))(t).Close())
	}
	if _, err := files[1].Open(Observer{}); err == nil || !strings.Contains(err.Error(), "b.csv: cannot unpack it: it expands to more than") {
		t.Errorf("got error %v, want the limit", err)
	}
}
