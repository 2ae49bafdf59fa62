package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestRows(t *testing.T) {
	const header, stacked, timed = "subject,time,p,q\n", "subject,time,x,y\n", "subject,time,y\n"
	paris := zone(t, "Europe/Paris")
	for _, c := range []struct {
		name, content string
		options       table.Options
		want          []string
		note          string
	}{
		{"missing cells", header + "a,1,NA,\na,2,3,n/a\na,3,4,5\n", table.Options{}, []string{"a 1 [NaN NaN]", "a 2 [3 NaN]", "a 3 [4 5]"}, ""},
		{"a point that no visit has", "subject,time,p1,p2,remark\na,1,1,,\n", table.Options{}, []string{"a 1 [1 NaN]"}, `"remark"`},
		{"a time of day that no visit has", "subject,time,00:00,08:00,16:00,24:00\na,1,1,,3,\n", table.Options{}, []string{"a 1 [1 NaN 3]"}, `"24:00"`},
		{"one subject and time twice", header + "a,1,1,2\na,1,3,4\n", table.Options{}, []string{"a 1 [1 2]", "a 1 [3 4]"}, ""},
		{"bad rows", header + "a,1,oops,2\na,2,1,2\na,3,1\n,4,1,2\na,,1,2\na,2026-01-01,1,2\na,7,1,2\n", table.Options{}, []string{
			`line 2: p "oops" is not a finite number; mend it, or write NA for a missing value, or list it in profile.missing_values`,
			"a 2 [1 2]",
			"line 4: the row has 3 cells for 4 columns; write NA for a missing value",
			`line 5: the subject is missing from column "subject"`,
			`line 6: the time is missing from column "time"`,
			`line 7: time "2026-01-01" is a date, unlike the others; mend it, or set time.format`,
			"a 7 [1 2]",
		}, ""},
		{"no header and a bad first cell", "a,1,oops,2\na,2,1,2\na,3,1,2\n", table.Options{Subject: "1", Time: "2"}, []string{
			`line 1: column_3 "oops" is not a finite number; mend it, or write NA for a missing value, or list it in profile.missing_values`, "a 2 [1 2]", "a 3 [1 2]",
		}, ""},
		{"no header and a short first row", "a,1,1,,,,\na,2,1,2,3,4,5\na,3,1,2,3,4,5\n", table.Options{Subject: "1", Time: "2"},
			[]string{"a 1 [1 NaN NaN NaN NaN]", "a 2 [1 2 3 4 5]", "a 3 [1 2 3 4 5]"}, ""},
		{"numbers for names", "pump,run,1,2,3,4\n5,1,1,2,3,4\n", table.Options{Subject: "pump", Time: "run"}, []string{"5 1 [1 2 3 4]"}, ""},
		{"ids that look like something else", header + "#1,1,1,2\nNA,1,1,2\nTotal,1,1,2\nTotal,2,1,2\n", table.Options{},
			[]string{"#1 1 [1 2]", "NA 1 [1 2]", "Total 1 [1 2]", "Total 2 [1 2]"}, ""},
		{"operations", "subject,time,op,p\nb,,erase,\na,1,,5\na,1,Retract,\na,2,drop,1\n", table.Options{},
			[]string{"b NaN erase", "a 1 [5]", "a 1 retract", `line 5: op "drop" is not upsert, retract or erase`}, ""},
		{"skipped hour", timed + "a,2026-03-29 01:30,1\na,2026-03-29 02:30,1\n", table.Options{Zone: paris}, []string{
			"a 2026-03-29T00:30 [1]", "line 3: time 2026-03-29 02:30:00 does not exist in Europe/Paris, whose clocks skip it; check time.zone",
		}, ""},
		{"repeated hour", timed + "a,2026-10-25 02:30,1\na,2026-10-25 02:30 CET,1\n", table.Options{Zone: paris},
			[]string{"a 2026-10-25T00:30 [1]", "a 2026-10-25T01:30 [1]"}, "occurs twice"},
		{"json", `{"subject": 9007199254740993, "time": 1, "profile": [1, null, NaN]}` + "\n{\"cut\n" + `{"op": "erase", "subject": "b"}`, table.Options{},
			[]string{"9007199254740993 1 [1 NaN NaN]", "line 2: the line is not one whole JSON object", "b NaN erase"}, ""},
		{"json positions", `{"subject": "a", "time": 1, "profile": [1, 2], "positions": [0, 4]}` + "\n" +
			`{"subject": "a", "time": 2, "profile": [1, 2], "positions": [1, 3]}`, table.Options{}, []string{"a 1 [1 2]", "a 2 [1 2] at [1 3]"}, ""},
		{"long with a gap and a repeat", stacked + "a,1,0,1\na,1,1,2\nb,1,1,3\na,1,0,9\n", long, []string{"a 1 [9 2]", "b 1 [NaN 3]"}, "line 5: replaces"},
		{"long with own positions", stacked + "a,1,0,1\na,1,2,2\na,1,4,3\nb,1,3,5\nb,1,1,4\nc,1,0,1\nc,1,0.5,2\nc,1,4,3\n", long,
			[]string{"a 1 [1 2 3]", "b 1 [4 5] at [1 3]", "c 1 [1 2 3] at [0 0.5 4]"}, "3 equally spaced"},
		{"long with a bad cell", stacked + "a,1,0,1\na,1,1,oops\nb,1,0,3\nb,1,1,4\n", long,
			[]string{`line 3: y "oops" is not a finite number; mend it, or write NA for a missing value, or list it in profile.missing_values`, "b 1 [3 4]"}, ""},
		{"long sent again after an erasure", "subject,time,x,y,op\na,1,0,1,\na,1,1,2,\na,,,,erase\na,1,1,3,\n", long,
			[]string{"a 1 [1 2]", "a NaN erase", "a 1 [NaN 3]"}, ""},
		{"long read as wide", stacked + "a,1,0,1\na,1,1,2\na,1,2,3\n", table.Options{}, []string{"a 1 [0 1]", "a 1 [1 2]", "a 1 [2 3]"}, "columns.position"},
		{"weeks start on Monday", timed + "a,2026-03-01,1\na,2026-03-02,2\n", table.Options{Value: "y", Period: 168 * time.Hour},
			[]string{"a 2026-02-23T00:00 [NaN NaN NaN NaN NaN NaN 1]", "a 2026-03-02T00:00 [2 NaN NaN NaN NaN NaN NaN]"}, "partial"},
		{"fewer slots than readings", timed + "a,2026-03-01 00:00,1\na,2026-03-01 11:00,3\na,2026-03-01 12:00,5\na,2026-03-01 13:00,7\n",
			table.Options{Value: "y", Period: 24 * time.Hour, Points: 2}, []string{"a 2026-03-01T00:00 [2 6]"}, "averaged"},
		{"readings at the end of their slots", timed + "a,2026-03-01 11:59,1\na,2026-03-01 23:59,2\n", daily, []string{"a 2026-03-01T00:00 [1 2]"}, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := readAll(c.options, testkit.File(t, "f", c.content))
			testkit.Check(t, err)
			if diff := cmp.Diff(c.want, got.lines()); diff != "" {
				t.Errorf("visits (-want +got):\n%s", diff)
			}
			wantText(t, got.notes, c.note)
			if c.note == "" && got.notes != "" {
				t.Errorf("notes = %q, want none", got.notes)
			}
		})
	}
}

func TestTheLastRowSettlesTheFirst(t *testing.T) {
	content := "subject;time;p;late\n" + strings.Repeat("a;03/04/2026;1.234;\n", 3*sheet.HeadRows) + "a;13/04/2026;0,5;7\n"
	got, err := readAll(table.Options{}, testkit.File(t, "f", content))
	testkit.Check(t, err)
	lines := got.lines()
	wantText(t, lines[0]+lines[len(lines)-1], "a 2026-04-03T00:00 [1234 NaN]", "a 2026-04-13T00:00 [0.5 7]")
}

func TestDaysOf23And25Hours(t *testing.T) {
	paris := zone(t, "Europe/Paris")
	for _, layout := range []string{time.RFC3339, time.DateTime} {
		content := "subject,time,y\n"
		for _, day := range []time.Time{time.Date(2026, 3, 29, 0, 0, 0, 0, paris), time.Date(2026, 10, 25, 0, 0, 0, 0, paris)} {
			for at := day; at.Day() == day.Day(); at = at.Add(time.Hour) {
				content += fmt.Sprintf("a,%s,%v\n", at.Format(layout), at.Sub(day).Hours())
			}
		}
		o := daily
		o.Zone = paris
		got, err := readAll(o, testkit.File(t, "f", content))
		testkit.Check(t, err)
		want := []string{
			"a 2026-03-28T23:00 [0 1 NaN 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22]",
			"a 2026-10-24T22:00 [0 1 2.5 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24]",
		}
		if diff := cmp.Diff(want, got.lines()); diff != "" {
			t.Errorf("%s (-want +got):\n%s", layout, diff)
		}
		wantText(t, got.notes, "clocks go forward", "clocks go back")
	}
}

func TestLayouts(t *testing.T) {
	for _, c := range []struct {
		content string
		options table.Options
		want    table.Layout
	}{
		{"subject;time;0,5;10\na;1;1,5;2\n", table.Options{}, table.Layout{Kind: "wide", Points: 2, Names: []string{"0,5", "10"}, Positions: []float64{0.5, 10}}},
		{"subject,time,10,2\na,1,1,2\n", table.Options{}, table.Layout{Kind: "wide", Points: 2, Names: []string{"10", "2"}}},
		{"subject,time,p,q\n", table.Options{}, table.Layout{Kind: "wide", Points: 2, Names: []string{"p", "q"}}},
		{"subject,time,c,x,y\na,1,v,5,1\na,1,u,7,1\n", table.Options{Position: "x", Value: "y", Channel: "c"},
			table.Layout{Kind: "long", Points: 4, Positions: []float64{5, 7}, Channels: []string{"u", "v"}}},
		{"subject,time,y\na,2026-01-01 00:00,1\na,2026-01-01 08:00,1\n", daily, table.Layout{Kind: "series", Points: 3, Positions: []float64{0, 8, 16}, Dated: true, OpenEnd: true}},
	} {
		got, err := readAll(c.options, testkit.File(t, "f", c.content))
		testkit.Check(t, err)
		if diff := cmp.Diff(c.want, got.Layout); diff != "" {
			t.Errorf("%q (-want +got):\n%s", c.content, diff)
		}
	}
}

func TestReadSurface(t *testing.T) {
	for content, want := range map[string]string{
		"time,p,q\n5,1,2\n0,3,4\n":    "[0 5] false [[3 4] [1 2]] <nil>",
		"time,0,1,2\n5,1,2,3\n":       "[5] false [[1 2 3]] <nil>",
		"date;p\n1970-01-02;1,5\n":    "[86400] true [[1.5]] <nil>",
		"p,q\n1,2\n":                  "[0] false [[1 2]] <nil>",
		"1,2\n":                       "[0] false [[1 2]] <nil>",
		"p,q\n1,2\n3,4\n":             "columns.time",
		"time,p1,p2\n1,1,NA\n2,1,2\n": "line 2: point 2 of the profile is missing",
		"time,p\n1,1\n1,2\n":          "line 3: the time is the same as on line 2",
		"time,p\n":                    "no rows",
	} {
		times, layout, profiles, err := layouts.ReadSurface(testkit.File(t, "f", content), table.Options{Subject: "unit", Position: "hz", Value: "y"})
		dated := layout.Dated
		wantText(t, fmt.Sprint(times, dated, profiles, err), want)
	}
}
