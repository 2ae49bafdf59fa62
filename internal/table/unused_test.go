package table_test

import (
	"bytes"
	"os"
	"testing"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestADamagedColumnMattersOnlyIfItCouldBeUsed(t *testing.T) {
	// The file has checksums, and the columns text, float64 and list. Only the first has this word.
	content := testkit.Must(os.ReadFile("../../arrowio/testdata/encodings/checksums-v1.pq"))(t)
	path := testkit.File(t, "unit-1.parquet", string(bytes.Replace(content, []byte("pump"), []byte("dump"), 1)))
	const cause = `column "text": the Parquet data is damaged: the page at byte`

	got, err := readAll(table.Options{Subject: "file", Time: "float64", Profile: []string{"list"}}, path)
	testkit.Check(t, err)
	wantText(t, got.notes, "passed over a column that is not used", cause)
	wantText(t, got.lines()[1], "unit-1 -8.875 [1]")

	for _, o := range []table.Options{
		{Subject: "file", Time: "float64"},
		{Subject: "file", Time: "float64", Profile: []string{"*t"}},
		{Subject: "1", Time: "float64", Profile: []string{"list"}},
	} {
		if _, err := readAll(o, path); err == nil {
			t.Errorf("%+v: the file was read", o)
		} else {
			wantText(t, err.Error(), cause)
		}
	}
}
