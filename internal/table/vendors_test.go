package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// deviceCase is a small file and what it must give: visits and a note, or else a refusal.
type deviceCase struct {
	content string
	options table.Options
	want    []string
	note    string
	refusal string
}

func runDeviceCases(t *testing.T, cases map[string]deviceCase) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			got, err := readAll(c.options, testkit.File(t, "u.csv", c.content))
			if c.refusal != "" {
				wantText(t, fmt.Sprint(err), c.refusal)
				return
			}
			testkit.Check(t, err)
			if diff := cmp.Diff(c.want, got.lines()); diff != "" {
				t.Errorf("visits (-want +got):\n%s", diff)
			}
			wantText(t, got.notes, c.note)
		})
	}
}

func epochPreamble(format, epoch string) string {
	return "--- Made by a logger, date format " + format + " ---\nSerial Number: A1\nStart Time 06:00:00\nStart Date 03/02/2026\n" +
		"Epoch Period (hh:mm:ss) " + epoch + "\nDownload Date 13/02/2026\n--------------------\n"
}

func TestRowsAtAStep(t *testing.T) {
	o := table.Options{Subject: "Serial Number", Time: "Start Date, Start Time", Step: "Epoch Period (hh:mm:ss)", Value: "1", Period: 24 * time.Hour}
	given := o
	given.Step, given.TimeFormat = "6h", "%d/%m/%Y %H:%M:%S"
	top, rows := epochPreamble("dd/MM/yyyy", "06:00:00"), "1,0,0\n2,0,0\n3,0,0\n4,0,0\n"
	whole := []string{"A1 2026-02-03T00:00 [NaN 1 2 3]", "A1 2026-02-04T00:00 [4 NaN NaN NaN]"}
	runDeviceCases(t, map[string]deviceCase{
		"from the preamble":           {content: top + rows, options: o, want: whole},
		"from the settings":           {content: epochPreamble("none", "00:00:00") + rows, options: given, want: whole},
		"a blank line after each row": {content: top + strings.ReplaceAll(rows, "\n", "\n\n"), options: o, want: whole},
		"an empty row takes its step": {content: top + "1,0,0\n,,\n3,0,0\n4,0,0\n5,0,0\n", options: o, note: "line 9: an empty line",
			want: []string{"A1 2026-02-03T00:00 [NaN 1 NaN 3]", "A1 2026-02-04T00:00 [4 5 NaN NaN]"}},
		"a comment among the rows":   {content: top + rows + "# paused\n" + rows, options: o, refusal: "line 12: time.step counts lines"},
		"two recordings in one file": {content: top + strings.Repeat(rows, 20) + top + rows, options: o, refusal: "line 88: time.step counts lines"},
		"raw samples":                {content: epochPreamble("dd/MM/yyyy", "00:00:00") + rows, options: o, refusal: "set time.step to a duration"},
		"an order that is untrue":    {content: epochPreamble("M/d/yyyy", "06:00:00") + rows, options: o, refusal: "set time.format"},
		"rows with their own times": {content: "id,time,y\na,2026-02-03,1\na,2026-02-04,2\n",
			options: table.Options{Time: "time", Step: "1h"}, refusal: "remove time.step"},
	})
}

func TestAlignedVisits(t *testing.T) {
	const log = "id,cycle,x,y,state\na,1,100,1,D\na,1,110,2,D\na,1,120,3,D\na,1,125,9,R\na,2,500,4,d\na,2,510,5,D\na,2,520,6,D\na,3,900,7,D\na,3,904,8,D\n"
	with := func(align string, where ...string) table.Options {
		return table.Options{Position: "x", Value: "y", Align: align, Where: where}
	}
	runDeviceCases(t, map[string]deviceCase{
		"start":                            {content: log, options: with("start", "state=D"), want: []string{"a 1 [1 2 3]", "a 2 [4 5 6]", "a 3 [7 8] at [0 4]"}},
		"stretch":                          {content: log, options: with("stretch", "state=D"), want: []string{"a 1 [1 2 3]", "a 2 [4 5 6]", "a 3 [7 8] at [0 1]"}, note: "line 9: the visit's positions span 4 and most span about 20"},
		"any value of each column":         {content: log, options: with("start", "state=D", "state=R", "cycle=1.0"), want: []string{"a 1 [1 2 3 9] at [0 10 20 25]"}},
		"a value with a hyphen is another": {content: "id,cycle,x,y,at\na,1,0,1,T1\na,1,1,2,t1\na,1,0,8,T-1\na,1,1,9,T01\n", options: with("", "at=T1"), want: []string{"a 1 [1 2]"}},
		"no row fits":                      {content: log, options: with("", "state=C"), note: "no row fits columns.where"},
		"no such column":                   {content: log, options: with("", "mode=C"), refusal: `columns.where is "mode"`},
		"no value":                         {content: log, options: with("", "state"), refusal: "COLUMN=VALUE"},
	})
}

func TestNEM12(t *testing.T) {
	const top, day = "100,NEM12,202602050000,A,B\n200,N1,E1,1,E1,N1,S1,Wh,360,\n", "300,20260203,1000,2000,3000,4000,A,,,,\n"
	o := table.Options{Subject: "nmi", Value: "value", Period: 24 * time.Hour}
	actual := o
	actual.Where = []string{"quality=A"}
	mixed := top + day + "300,20260204,1000,0,3000,4000,V,,,,\n400,1,1,A,,\n400,2,2,N,,\n400,3,3,S14,1,\n400,4,4,A,,\n900\n"
	first := "N1 2026-02-03T00:00 [1 2 3 4]"
	runDeviceCases(t, map[string]deviceCase{
		"no data and estimates": {content: mixed, options: o, want: []string{first, "N1 2026-02-04T00:00 [1 NaN 3 4]"}, note: "line 4: the day has estimated"},
		"only actual readings":  {content: mixed, options: actual, want: []string{first, "N1 2026-02-04T00:00 [1 NaN NaN 4]"}},
		"cut short":             {content: top + day, options: o, want: []string{first}, note: "may have been cut short"},
		"saved with semicolons": {content: strings.Replace(strings.ReplaceAll(top+day, ",", ";"), "1000", "1000,000", 1) + "900", options: o, want: []string{first}},
		"no 100 record":         {content: "\n200,N1,E1,1,E1,N1,S1,Wh,360,\n" + day + "900\n", options: o, want: []string{first}, note: "converted to kWh"},
		"a day broken over lines": {content: top + "300,20260202,1,\n2,3,4,V,,,,\n400,1,4,A,,\n" + day + "900\n", options: o,
			want: []string{"line 3: the 300 record does not have 4 values and then a quality flag, as intervals of 360 minutes need", first}},
		"a damaged 200 record": {content: top + day + "20,N2,E1,1,E1,N1,S1,Wh,360,\n" + day, options: o, refusal: `line 4: "20" is no kind`},
		"a 400 past the day":   {content: top + day + "400,1,48,A,,\n", options: o, refusal: "line 4: the 400 record"},
		"NEM13":                {content: "100,NEM13,202602050000,A,B\n250,N1,11,1,11\n900\n", options: o, refusal: "ask for the NEM12 file"},
	})
}

func TestGuessRefusesWhatADeviceDoesNotTell(t *testing.T) {
	uncounted := "Data_Point,Test_Time,Cycle_Index,Current,Voltage\n"
	for i := range 20 {
		uncounted += fmt.Sprintf("%d,%d.5,,1.1,3.%d\n", i, 5*i, i)
	}
	for refusal, content := range map[string]string{
		`column "Cycle_Index" is empty`: uncounted,
		"one epoch or several":          epochPreamble("dd/MM/yyyy", "00:01:00") + strings.Repeat("  0  12  340  0  7\n", 30),
	} {
		_, err := guess.Settings(testkit.File(t, "u.txt", content), table.Options{})
		wantText(t, fmt.Sprint(err), refusal)
	}
}

func TestGuessPassesOverSheetsThatDescribeTheData(t *testing.T) {
	got := testkit.Must(guess.Settings(testkit.File(t, "u.xlsx", workbook(t, false, "Global_Info", "Channel_7_1", "Statistics_7")), table.Options{}))(t)
	if got.Options.Sheet != "Channel_*" || len(got.Doubts) != 1 {
		t.Errorf("file.sheet is %q with the doubts %v, want Channel_* and one doubt", got.Options.Sheet, got.Doubts)
	}
	_, err := readAll(got.Options, testkit.File(t, "u.xlsx", workbook(t, false, "Global_Info", "Channel_8_1", "Channel_8_2")))
	wantText(t, fmt.Sprint(err), `["Channel_8_1" "Channel_8_2"] each hold a table`)
}

// eachStep joins the lines that are written for some steps from a start.
func eachStep(count int, step time.Duration, line func(i int, at time.Time) string) (text string) {
	for i := range count {
		text += line(i, time.Date(2026, 2, 13, 9, 32, 20, 0, time.UTC).Add(time.Duration(i)*step)) + "\n"
	}
	return text
}

func TestGuessOtherFormsOfExports(t *testing.T) {
	fields := ",result,table,_time,_value,_field,host\n" + eachStep(360, 10*time.Second, func(i int, at time.Time) string {
		return fmt.Sprintf(",,0,%s,%d.5,co,h1\n,,1,%[1]s,%[2]d.1,rh,h1", at.Format(time.RFC3339), i%7)
	})
	const started = "EC-Lab ASCII FILE\nAcquisition started on : 02/13/2026 09:32:20.886\nDevice : SP-300 (SN 1)\n"
	for name, c := range map[string]struct {
		content     string
		given, want table.Options
		doubt       string
	}{
		"an hour of readings": {content: fields, doubt: "each ten minutes is taken for a visit",
			want: table.Options{Subject: "host", Time: "_time", Value: "_value", Channel: "_field", Period: 10 * time.Minute}},
		"fields with a given period": {content: fields, given: table.Options{Period: time.Minute},
			want: table.Options{Subject: "host", Time: "_time", Value: "_value", Channel: "_field", Period: time.Minute}},
		"pivoted fields": {want: table.Options{Subject: "host", Time: "_time", Profile: []string{"co", "rh"}},
			content: ",result,table,_time,host,co,rh\n" + eachStep(20, time.Hour, func(i int, at time.Time) string {
				return fmt.Sprintf(",,0,%s,h1,%d.5,4.%[2]d\n,,1,%[1]s,h2,%[2]d.1,5.%[2]d", at.Format(time.RFC3339), i%7)
			})},
		"a rest with no cycles": {doubt: `"Ewe/V" along "time/s"`,
			want: table.Options{Subject: "file", Time: "Acquisition started on", TimeFormat: "mdy", Position: "time/s", Align: "start", Value: "Ewe/V"},
			content: started + "mode\terror\ttime/s\tEwe/V\n" + eachStep(20, 0, func(i int, _ time.Time) string {
				return fmt.Sprintf("3\t0\t%d.5\t3.%d", i, i%7)
			})},
		"impedance sweeps": {doubt: `"Re(Z)/Ohm" along "freq/Hz"`,
			want: table.Options{Subject: "file", Time: "cycle number", Position: "freq/Hz", Value: "Re(Z)/Ohm"},
			content: started + "freq/Hz\tRe(Z)/Ohm\t-Im(Z)/Ohm\ttime/s\t<Ewe>/V\tcycle number\n" + eachStep(24, 0, func(i int, _ time.Time) string {
				return fmt.Sprintf("%d\t1.%d\t0.%[2]d\t%d.5\t3.4\t%d", 1024>>(i%8), i%7, i, 1+i/8)
			})},
	} {
		t.Run(name, func(t *testing.T) {
			got := testkit.Must(guess.Settings(testkit.File(t, "u.txt", c.content), c.given))(t)
			if diff := cmp.Diff(c.want, got.Options); diff != "" {
				t.Errorf("options (-want +got):\n%s", diff)
			}
			wantText(t, fmt.Sprint(got.Doubts), c.doubt)
		})
	}
}
