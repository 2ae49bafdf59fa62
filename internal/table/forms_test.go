package table_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	gocmp "github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

type form struct {
	name, content string
	options       table.Options
	// note is part of what the reader must say. If it is empty, the reader must be silent.
	note string
}

func forms(t testing.TB) []form {
	const iso = time.DateOnly
	clean := wideCSV(iso)
	body := strings.TrimPrefix(clean, wideHeader)
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	rows := func(template string) string { return eachVisit(template, iso, decimal) }
	grouped := func(tag language.Tag, quote string) func(float64) string {
		return func(x float64) string { return quote + message.NewPrinter(tag).Sprintf("%.3f", x) + quote }
	}
	lists := rows(`{"subject": "{subject}", "time": "{time}", "profile": [{0}, {1}, {2}, {3}]}`)
	scalars := rows(`{"subject": "{subject}", "time": "{time}", "a": {0}, "b": {1}, "c": {2}, "d": {3}}`)
	listRecord := arrowRecord(t, lists, profileField, subjectField, arrow.Field{Name: "time", Type: arrow.FixedWidthTypes.Timestamp_ms})
	scalarRecord := arrowRecord(t, scalars, subjectField, arrow.Field{Name: "time", Type: arrow.FixedWidthTypes.Date32},
		numberField("a"), numberField("b"), numberField("c"), numberField("d"))
	archived := archive(t, rows(`{"monitor": "m", "date": "{time}", "subject": "{subject}", "time": {unix}, "dated": true, `+
		`"op": "upsert", "profile": [{0}, {1}, {2}, {3}], "clock": 1, "partition": 0, "offset": 5, "row": 0, "filled": 0}`))
	return []form{
		{name: "csv", content: clean},
		{name: "tabs", content: swap(",", "\t")},
		{name: "pipes", content: swap(",", " | ")},
		{name: "whitespace", content: swap(",", "   ", "\n", " \n")},
		{name: "numpy header", content: "# " + swap(",", " ")},
		{name: "decimal commas", content: swap(",", ";", ".", ",")},
		{name: "german", content: strings.ReplaceAll(wideHeader, ",", ";") +
			eachVisit(strings.ReplaceAll(wideRow, ",", ";"), "02.01.2006", grouped(language.German, ""))},
		{name: "american", content: wideHeader + eachVisit(wideRow, "1/2/2006 3:04:05 PM", grouped(language.English, `"`))},
		{name: "french", content: wideHeader + eachVisit(wideRow, "02/01/2006", grouped(language.French, `"`))},
		{name: "mark and CRLF", content: "\ufeff" + swap("\n", "\r\n")},
		{name: "CR", content: swap("\n", "\r")},
		{name: "separator line", content: "sep=:\n" + swap(",", ":")},
		{name: "empty rows and columns", content: swap("\n", ",\n\n,,,\n")},
		{name: "loose header", content: ` Subject , "TIME" ,a,b,c,d` + "\n" + body},
		{name: "decomposed accent", content: swap("ë", "e\u0308")},
		{name: "utf-16", content: encoded(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(",", "\t"))},
		{name: "utf-16 unmarked", content: encoded(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean)},
		{name: "windows-1252", content: encoded(t, charmap.Windows1252, clean), note: "file.encoding"},
		{name: "mac roman", content: encoded(t, charmap.Macintosh, clean), options: table.Options{Encoding: "macintosh"}},
		{name: "titles", content: "Pump survey\nExported,2026-04-01\n\n,,Left,,Right,\n" + clean, note: "titles"},
		{name: "units", content: wideHeader + ",,mm,mm,mm,mm\n" + body, note: "units"},
		{name: "totals", content: clean + "Total,,1,2,3,4\n", note: "totals"},
		{name: "header twice", content: swap("7,2026-03-14", wideHeader+"7,2026-03-14", "007,2026-03-14", "007,2026-03-14"), note: "repeat of the header"},
		{name: "well-known names", content: "Unit ID,Date,a,b,c,d\n" + body, note: `took column "Unit ID" as the subject`},
		{name: "stray text", content: "subject,remark,time,a,b,c,d\n" + rows(`{subject},"fine, ""really""`+"\n"+`so",{time},{0},{1},{2},{3}`), note: `"remark"`},
		{name: "pandas index", content: "," + wideHeader + rows("5,"+wideRow), note: "no name"},
		{name: "glob", content: "subject,time,age,s1,s2,s3,s4\n" + rows("{subject},{time},9,{0},{1},{2},{3}"), options: table.Options{Profile: []string{"S*"}}},
		{name: "no header", content: body, options: table.Options{Subject: "1", Time: "column_2", Profile: []string{"5-6", "3", "4"}}},
		{name: "names", content: body, options: table.Options{Names: []string{"subject", "time"}}},
		{name: "month names", content: wideCSV(`"Mon, Jan 2, 2006"`)},
		{name: "compact dates", content: wideCSV("20060102"), note: "as dates"},
		{name: "offset", content: wideHeader + rows("{subject},{time}T05:30:00+05:30,{0},{1},{2},{3}")},
		{name: "zone", content: wideHeader + rows("{subject},{time} 09:00,{0},{1},{2},{3}"), options: table.Options{Zone: zone(t, "Asia/Tokyo")}},
		{name: "pattern", content: wideCSV("2006 002"), options: table.Options{TimeFormat: "%Y %j"}},
		{name: "unix_ms", content: wideHeader + rows("{subject},{unix}000,{0},{1},{2},{3}"), options: table.Options{TimeFormat: "unix_ms"}},
		{name: "excel", content: swap("2026-03-02", "46083", "2026-03-03", "46084", "2026-03-14", "46095"), options: table.Options{TimeFormat: "excel"}},
		{name: "gzip", content: gzipped(t, clean)},
		{name: "xlsx", content: workbook(t, false, "Data"), note: `sheet "Data"`},
		{name: "xlsx 1904", content: workbook(t, true, "Old", "New"), options: table.Options{Sheet: "new"}},
		{name: "json lists", content: strings.ReplaceAll(lists, `"7"`, "7.0")},
		{name: "json scalars", content: scalars},
		{name: "json array", content: "[\n" + strings.ReplaceAll(strings.TrimSpace(lists), "\n", ",\n") + "\n]"},
		{name: "json channels", content: rows(`{"subject": "{subject}", "time": "{time}", "u": [{0}, {1}], "v": [{2}, {3}]}`)},
		{name: "json nested", content: rows(`{"subject": "{subject}", "time": "{time}", "profile": [[{0}, {1}], [{2}, {3}]]}`)},
		{name: "arrow lists", content: arrowStream(t, listRecord)},
		{name: "arrow scalars", content: arrowStream(t, scalarRecord)},
		{name: "parquet lists", content: parquet(t, listRecord)},
		{name: "parquet gzip", content: gzipped(t, parquet(t, scalarRecord))},
		{name: "archive", content: archived},
		{name: "archive with the monitor's settings", content: archived, options: table.Options{Subject: "Id", Value: "y", Period: time.Hour}},
		{name: "long", options: long, content: "subject,time,x,y\n" + rows("{subject},{time},10,{3}") +
			rows("{subject},{time},1,{0}\n{subject},{time},3,{2}\n{subject},{time},2,{1}")},
		{name: "long channels", options: table.Options{Position: "x", Value: "y", Channel: "c"}, content: "subject,time,c,x,y\n" +
			rows("{subject},{time},v,1,{2}\n{subject},{time},V,2,{3}\n{subject},{time},u,1,{0}\n{subject},{time},u,2,{1}")},
		{name: "long ordered channels", options: table.Options{Value: "y", Channel: "c", Channels: []string{"z", "y", "x", "w"}},
			content: "subject,time,c,y\n" + rows("{subject},{time},w,{3}\n{subject},{time},x,{2}\n{subject},{time},y,{1}\n{subject},{time},z,{0}")},
		{name: "series", options: daily, content: "subject,time,y\n" +
			rows("{subject},{time} 18:00,{3}\n{subject},{time} 00:00,{0}\n{subject},{time} 05:59:58,{1}\n{subject},{time} 12:00,{2}")},
	}
}

func wantFleet(t *testing.T, got result) {
	t.Helper()
	var rows []arrowio.Row
	for _, v := range got.visits {
		rows = append(rows, v.Row)
	}
	slices.SortFunc(rows, func(a, b arrowio.Row) int {
		return cmp.Or(cmp.Compare(a.Subject, b.Subject), cmp.Compare(a.Time, b.Time))
	})
	if diff := gocmp.Diff(fleet(), rows); diff != "" {
		t.Errorf("visits (-want +got):\n%s", diff)
	}
	if got.Points != 4 || !got.Dated {
		t.Errorf("layout = %+v, want 4 points and dates", got.Layout)
	}
}

func TestEveryFormGivesTheSameVisits(t *testing.T) {
	for _, f := range forms(t) {
		t.Run(f.name, func(t *testing.T) {
			var consumed int64
			f.options.Progress = func(n int64) { consumed += n }
			f.options.IDs = "exact" // the fleet has both 007 and 7
			f.options.Stdin = strings.NewReader(f.content)
			for _, path := range []string{testkit.File(t, "data", f.content), "-"} {
				got, err := readAll(f.options, path)
				testkit.Check(t, err)
				wantFleet(t, got)
				wantText(t, got.notes, f.note)
				if f.note == "" && got.notes != "" {
					t.Errorf("notes = %q, want none", got.notes)
				}
			}
			if want := int64(2 * len(f.content)); consumed != want {
				t.Errorf("progress = %d bytes, want %d", consumed, want)
			}
		})
	}
}

func TestADirectoryIsOneTableWithColumnsMatchedByName(t *testing.T) {
	dir := t.TempDir()
	first := strings.SplitAfter(eachVisit(wideRow, time.DateOnly, decimal), "\n")[:4]
	second := strings.SplitAfter(eachVisit("{3};{2};{1};{0};{time};{subject}", "2 Jan 2006", decimal), "\n")[4:]
	testkit.Check(t, os.Mkdir(filepath.Join(dir, "b"), 0o700))
	for name, content := range map[string]string{
		"a.csv":         wideHeader + strings.Join(first, ""),
		"b/more.csv.gz": gzipped(t, "D;C;B;A;time;subject\n"+strings.Join(second, "")),
		"c.csv":         "", "_SUCCESS": "x", "plot.png": "x",
	} {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	got, err := readAll(table.Options{}, dir)
	testkit.Check(t, err)
	wantFleet(t, got)
	wantText(t, got.notes, "c.csv: skipped", "plot.png: skipped")
	last := got.visits[len(got.visits)-1]
	wantText(t, fmt.Sprint(last.File, ":", last.Line), "more.csv.gz:6")
}
