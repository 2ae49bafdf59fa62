package table_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// fleet is the data set that is written in every form: daily visits of four points.
func fleet() []arrowio.Row {
	var rows []arrowio.Row
	for i, subject := range []string{"007", "7", "Zoë"} {
		for _, day := range []int{2, 3, 14} {
			x := float64(i*20 + day)
			rows = append(rows, arrowio.Row{
				Subject: subject, Time: float64(time.Date(2026, 3, day, 0, 0, 0, 0, time.UTC).Unix()), Dated: true,
				Profile: []float64{x + 0.125, -x - 0.5, 1000 + x, 2000.25 + x},
			})
		}
	}
	return rows
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }

// eachVisit writes a line for each visit from a template with {subject}, {time} and {0} to {3}.
func eachVisit(template, layout string, number func(float64) string) string {
	var text strings.Builder
	for _, row := range fleet() {
		pairs := []string{"{subject}", row.Subject, "{time}", cells.InstantOf(row.Time).Format(layout), "{unix}", decimal(row.Time)}
		for i, value := range row.Profile {
			pairs = append(pairs, fmt.Sprintf("{%d}", i), number(value))
		}
		text.WriteString(strings.NewReplacer(pairs...).Replace(template) + "\n")
	}
	return text.String()
}

const (
	wideHeader = "subject,time,a,b,c,d\n"
	wideRow    = "{subject},{time},{0},{1},{2},{3}"
)

func wideCSV(layout string) string { return wideHeader + eachVisit(wideRow, layout, decimal) }

func encoded(t testing.TB, charset encoding.Encoding, text string) string {
	text, err := charset.NewEncoder().String(text)
	testkit.Check(t, err)
	return text
}

func gzipped(t testing.TB, content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(content))
	testkit.Check(t, err)
	testkit.Check(t, w.Close())
	return out.String()
}

// workbook shows its numbers rounded, and has the fleet on each of the named sheets, after a sheet of prose.
func workbook(t testing.TB, from1904 bool, sheets ...string) string {
	book := excelize.NewFile()
	defer book.Close()
	testkit.Check(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}))
	testkit.Check(t, book.SetCellStr("Sheet1", "A1", "Read me"))
	rounded, err := book.NewStyle(&excelize.Style{NumFmt: 1})
	testkit.Check(t, err)
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		testkit.Check(t, err)
		testkit.Check(t, book.SetSheetRow(sheet, "B2", &[]string{"subject", "time", "a", "b", "c", "d"}))
		for i, row := range fleet() {
			line := strconv.Itoa(i + 3)
			testkit.Check(t, book.SetCellStr(sheet, "B"+line, row.Subject))
			if row.Subject == "7" {
				testkit.Check(t, book.SetCellInt(sheet, "B"+line, 7))
			}
			testkit.Check(t, book.SetCellValue(sheet, "C"+line, cells.InstantOf(row.Time)))
			testkit.Check(t, book.SetSheetRow(sheet, "D"+line, &row.Profile))
			testkit.Check(t, book.SetCellStyle(sheet, "D"+line, "G"+line, rounded))
		}
	}
	out, err := book.WriteToBuffer()
	testkit.Check(t, err)
	return out.String()
}

var (
	subjectField = arrow.Field{Name: "subject", Type: arrow.BinaryTypes.String}
	profileField = arrow.Field{Name: "profile", Type: arrow.ListOf(arrow.PrimitiveTypes.Float64), Nullable: true}
)

func numberField(name string) arrow.Field {
	return arrow.Field{Name: name, Type: arrow.PrimitiveTypes.Float64, Nullable: true}
}

func arrowRecord(t testing.TB, jsonLines string, fields ...arrow.Field) arrow.Record {
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema(fields, nil),
		strings.NewReader(jsonLines), array.WithMultipleDocs())
	testkit.Check(t, err)
	t.Cleanup(record.Release)
	return record
}

func arrowStream(t testing.TB, record arrow.Record) string {
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(record.Schema()), ipc.WithZstd())
	testkit.Check(t, w.Write(record))
	testkit.Check(t, w.Close())
	return out.String()
}

func parquet(t testing.TB, record arrow.Record) string {
	var out bytes.Buffer
	w, err := pqarrow.NewFileWriter(record.Schema(), &out, nil, pqarrow.DefaultWriterProps())
	testkit.Check(t, err)
	testkit.Check(t, w.Write(record))
	testkit.Check(t, w.Close())
	return out.String()
}

func archive(t testing.TB, jsonLines string) string {
	return parquet(t, arrowRecord(t, jsonLines,
		arrow.Field{Name: "monitor", Type: arrow.BinaryTypes.String}, arrow.Field{Name: "date", Type: arrow.BinaryTypes.String},
		subjectField, numberField("time"), arrow.Field{Name: "dated", Type: arrow.FixedWidthTypes.Boolean},
		arrow.Field{Name: "op", Type: arrow.BinaryTypes.String}, profileField,
		numberField("clock"), numberField("partition"), numberField("offset"), numberField("row"), numberField("filled")))
}
