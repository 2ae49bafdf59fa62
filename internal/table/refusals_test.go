package table_test

import (
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestAmbiguousFilesAreRefusedWithTheirCause(t *testing.T) {
	const header = "subject,time,y\n"
	filler := strings.Repeat("a,01/01/2026,1\n", 2*sheet.HeadRows)
	for _, c := range []struct {
		name, content string
		options       table.Options
		want          []string
	}{
		{"day or month", header + "a,01/01/2026,1\na,03/04/2026,1\n", table.Options{},
			[]string{"f.csv line 3", `"03/04/2026"`, "3 April 2026", "4 March 2026", "time.format"}},
		{"day or year", header + "a,24-01-15,1\n", table.Options{}, []string{"24 January 2015", "15 January 2024", "dmy or ymd"}},
		{"two orders", header + "a,13/04/2026,1\n" + filler + "a,04/13/2026,1\n", table.Options{}, []string{"line 2003", "line 2 ", "different orders"}},
		{"thousands or decimal comma", header + "a,1,\"1,234\"\n", table.Options{}, []string{"line 2", `"1,234"`, "1234 or 1.234", "file.decimal"}},
		{"late thousands", header + filler + "a,01/01/2026,\"1,234\"\n", table.Options{}, []string{"line 2002", "file.decimal"}},
		{"thousands or decimal point", "subject;time;y\na;1;1.234\n", table.Options{}, []string{`"1.234"`, "file.decimal"}},
		{"two decimal marks", "subject;time;y\na;1;1.5\na;2;1,5\n", table.Options{}, []string{"line 3", "line 2", "file.decimal"}},
		{"code page", header + "\xc8\xe2\xe0\xed,1,1\n", table.Options{}, []string{"line 2", "file.encoding"}},
		{"two subjects", "id,unit,time,y\n1,1,1,1\n", table.Options{}, []string{`"id", "unit"`, "columns.subject"}},
		{"no time", "subject,when,y\na,1,1\n", table.Options{}, []string{"columns.time", `"subject", "when", "y"`}},
		{"no header", "1 1 5\n1 2 6\n", table.Options{}, []string{"no header", "columns.subject"}},
		{"unreadable times", header + "a,spring,1\n", table.Options{}, []string{"line 2", `"spring"`, "time.format"}},
		{"no such day", header + "a,31.04.2026,1\n", table.Options{TimeFormat: "%d.%m.%Y"}, []string{`"31.04.2026"`, "time.format"}},
		{"zone abbreviation", header + "a,2026-01-01 10:00 CST,1\n", table.Options{}, []string{"CST", "time.zone"}},
		{"open quote", header + "\"a,1,1\nb,1,1\n\"c\",1,1\n", table.Options{}, []string{"line 2", "never closed"}},
		{"short header", header + "a,1,1,5\na,2,2,5\n", table.Options{}, []string{"4 cells", "3 names"}},
		{"units in cells", "subject,time,y,z\na,1,5 kg,1\n", table.Options{}, []string{"line 2", `"5 kg"`}},
		{"unknown column", header + "a,1,1\n", table.Options{Profile: []string{"s_*"}}, []string{`"s_*"`, "columns.profile"}},
		{"two sheets", workbook(t, false, "Old", "New"), table.Options{}, []string{`"Old" "New"`, "file.sheet"}},
		{"cut gzip", gzipped(t, wideCSV("2006-01-02"))[:100], table.Options{}, []string{"unexpected EOF"}},
		{"empty", "\n\n", table.Options{}, []string{"f.csv", "empty"}},
		{"series of plain numbers", header + "a,1,1\n", daily, []string{"line 2", "time.format"}},
		{"step and period", header + "a,2026-01-01 00:00,1\na,2026-01-01 07:00,1\n", daily, []string{"7h0m0s", "profile.points"}},
		{"named positions", "subject,time,x,y\na,1,left,1\n", long, []string{`"left"`, "columns.channel"}},
		{"unknown channel", "subject,time,c,y\na,1,w,1\n", table.Options{Channel: "c", Value: "y", Channels: []string{"u"}},
			[]string{`"w"`, "profile.channels"}},
		{"value alone", header, table.Options{Value: "y"}, []string{"columns.position", "columns.period"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readAll(c.options, testkit.File(t, "f.csv", c.content))
			if err == nil {
				t.Fatal("the file was read")
			}
			wantText(t, err.Error(), c.want...)
		})
	}
}

func TestFilesMustAgree(t *testing.T) {
	first := testkit.File(t, "first.csv", "subject,time,p,q\na,1,1,2\n")
	for content, want := range map[string]string{
		"subject,time,p\na,1,1\n":              `lacks column "q"`,
		"subject,time,p,q,r\na,1,1,2,3\n":      `has column "r"`,
		"subject,time,p,q\na,2026-01-01,1,2\n": "is a date",
	} {
		_, err := readAll(table.Options{}, first, testkit.File(t, "second.csv", content))
		if err == nil {
			t.Fatalf("%q was read", content)
		}
		wantText(t, err.Error(), "first.csv", "second.csv", want)
	}
}
