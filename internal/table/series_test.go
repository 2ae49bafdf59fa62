package table_test

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// readings returns rows of subject a at a regular step. The start is written as in 2026-03-01T00:00Z.
func readings(t *testing.T, start string, step time.Duration, values string) (rows []string) {
	at := testkit.Must(time.Parse("2006-01-02T15:04Z07:00", start))(t)
	for value := range strings.FieldsSeq(values) {
		rows = append(rows, "a,"+at.UTC().Format(time.RFC3339)+","+value)
		at = at.Add(step)
	}
	return rows
}

func seriesFile(t *testing.T, rows []string) string {
	return testkit.File(t, "series.csv", "subject,time,y\n"+strings.Join(rows, "\n"))
}

func dailyWith(points int, s table.Series) table.Options {
	o := daily
	o.Points, o.Series = points, s
	return o
}

const midnight = "2026-03-01T00:00Z"

func TestSeriesSettings(t *testing.T) {
	sum, register := table.Series{Values: "sum"}, table.Series{Values: "cumulative"}
	quarters := func(values string) []string { return readings(t, midnight, 6*time.Hour, values) }
	for name, c := range map[string]struct {
		rows       []string
		series     table.Series
		want, note string
	}{
		"end stamps":                    {readings(t, "2026-03-01T06:00Z", 6*time.Hour, "1 2 3 4"), table.Series{Stamps: "end"}, "[1 2 3 4]", ""},
		"end stamps of a late clock":    {readings(t, "2026-03-01T06:01Z", 6*time.Hour, "1 2 3 4"), table.Series{Stamps: "end"}, "[1 2 3 4]", ""},
		"a midnight that ends its date": {slices.Concat(readings(t, "2026-03-01T06:00Z", 6*time.Hour, "1 2 3"), quarters("4")), table.Series{Stamps: "end"}, "[1 2 3 4]", ""},
		"sums that end":                 {readings(t, "2026-03-01T03:00Z", 3*time.Hour, "1 2 3 4 5 6 7 8"), table.Series{Stamps: "end", Values: "sum"}, "[3 7 11 15]", ""},
		"a sum that lacks a part":       {readings(t, midnight, 3*time.Hour, "1 2 3 NA 5 6 7 8"), sum, "[3 NaN 11 15]", "partial"},
		"sums longer than a slot":       {readings(t, midnight, 12*time.Hour, "1 2"), sum, "[NaN NaN NaN NaN]", "lower profile.points"},
		"a register":                    {quarters("100 101 103 106 110"), register, "[1 2 3 4]", ""},
		"a register read more often":    {readings(t, midnight, 3*time.Hour, "100 101 103 106 110 110 110 111 112"), register, "[3 7 0 2]", ""},
		"a register read off beat":      {readings(t, "2026-02-28T21:00Z", 6*time.Hour, "100 102 106 112 120 130"), register, "[3 5 7 9]", ""},
		"a reset":                       {quarters("500 502 3 6 10"), register, "[2 3 3 4]", "counted from zero"},
		"a rollover":                    {quarters("9995 9998 2 6 10"), register, "[3 4 4 4]", "rolled over at 10000"},
		"another meter":                 {quarters("500 502 200 203 207"), register, "[2 NaN 3 4]", "what it gained in between is missing"},
		"a dropout":                     {quarters("500 502 0 506 510"), register, "[2 NaN NaN 4]", "drops and then returns"},
		"a gap in a register":           {quarters("500 502 NA 506 510"), register, "[2 NaN NaN 4]", "the slots between are missing"},
		"a register that counts down":   {quarters("110 109 107 104 100"), table.Series{Values: "countdown"}, "[1 2 3 4]", ""},
		"a top-up":                      {quarters("10 9 57 54 50"), table.Series{Values: "countdown"}, "[1 NaN 3 4]", "rises from 9 to 57"},
		"a countdown that drops out":    {quarters("510 509 0 504 500"), table.Series{Values: "countdown"}, "[1 NaN NaN 4]", "drops and then returns"},
		"a day not worn":                {quarters("0 0 0 1 0 0 NA 0"), table.Series{Zeros: "skip"}, "[0 0 0 1]", "1 of 2 periods hold only zeros, and were skipped"},
		"states that are no reading":    {quarters("1 unavailable Unknown 4"), table.Series{}, "[1 NaN NaN 4]", "partial"},
	} {
		t.Run(name, func(t *testing.T) {
			got := testkit.Must(readAll(dailyWith(4, c.series), seriesFile(t, c.rows)))(t)
			if diff := cmp.Diff([]string{"a 2026-03-01T00:00 " + c.want}, got.lines()); diff != "" {
				t.Error(diff)
			}
			wantText(t, got.notes, c.note)
			if c.note == "" && got.notes != "" {
				t.Errorf("got the notes %q", got.notes)
			}
		})
	}
}

// A steady use of 1 an hour must give the same in every slot that exists, on the days when the clocks change.
func TestAmountsAcrossDaylightSaving(t *testing.T) {
	var register strings.Builder
	for hour := range 26 {
		fmt.Fprint(&register, 100+hour, " ")
	}
	for values, rows := range map[string][]string{
		"sum":        readings(t, "2026-10-25T00:00+02:00", time.Hour, strings.Repeat("1 ", 25)),
		"cumulative": readings(t, "2026-10-25T00:00+02:00", time.Hour, register.String()),
	} {
		for _, points := range []int{24, 12, 4} {
			o := dailyWith(points, table.Series{Values: values})
			o.Zone = zone(t, "Europe/Berlin")
			got := testkit.Must(readAll(o, seriesFile(t, rows)))(t)
			want := fmt.Sprint("a 2026-10-24T22:00 ", slices.Repeat([]int{24 / points}, points))
			if diff := cmp.Diff([]string{want}, got.lines()); diff != "" {
				t.Errorf("%s in %d slots: %s", values, points, diff)
			}
		}
	}
}

func TestSignsInASeries(t *testing.T) {
	day, rising, falling := "5 3 6 4 7 5 3 6 4 7 5 4 ", "", ""
	for i := range 25 {
		falling += fmt.Sprint(1000-i*i, " ")
		rising += fmt.Sprint(100+i*i, " ")
	}
	first := readings(t, midnight, 2*time.Hour, day+day)
	for name, c := range map[string]struct {
		rows []string
		want string
	}{
		"an ordinary series":            {first, ""},
		"one that starts late":          {first[1:], ""},
		"end stamps":                    {readings(t, "2026-03-01T02:00Z", 2*time.Hour, day+day), "series.stamps: end"},
		"a register":                    {readings(t, midnight, 2*time.Hour, rising), "series.values: cumulative"},
		"a register that counts down":   {readings(t, midnight, 2*time.Hour, falling), "series.values: countdown"},
		"zeros":                         {readings(t, midnight, 2*time.Hour, day+strings.Repeat("0 ", 12)), "series.zeros: skip"},
		"counts in a new epoch":         {slices.Concat(first, readings(t, "2026-03-03T00:00Z", time.Hour, strings.Repeat("2 3 ", 12))), "series.values: sum"},
		"levels in a new epoch":         {slices.Concat(first, readings(t, "2026-03-03T00:00Z", time.Hour, day+day)), ""},
		"a midnight that ends its date": {slices.Concat(first[1:12], first[:1], first[13:], first[12:13]), "series.stamps: end"},
		"local days in UTC":             {readings(t, "2026-03-01T00:00+09:00", 2*time.Hour, day+day), "time.zone: the zone there"},
		"stamps within a slot":          {readings(t, "2026-03-01T01:00Z", 2*time.Hour, day+day), ""},
		"a steady offset":               {[]string{"a,2026-03-07T00:00+09:00,1", "a,2026-03-07T02:00+09:00,2"}, "time.zone: Etc/GMT-9"},
		"end stamps up to now":          {[]string{"a,2026-03-07 02:00,1", "a,2026-03-07 04:00,2", "a,2026-03-07 06:00,1", "b,2026-03-07 02:00,1", "b,2026-03-07 04:00,2", "b,2026-03-07 06:00,1"}, "series.stamps: end"},
		"daylight saving":               {[]string{"a,2026-03-07T00:00-05:00,1", "a,2026-03-08T00:00-05:00,2", "a,2026-03-09T00:00-04:00,1"}, "time.zone: America/New_York"},
	} {
		got := testkit.Must(readAll(dailyWith(12, table.Series{}), seriesFile(t, c.rows)))(t)
		var found []string
		for _, sign := range got.Signs {
			found = append(found, sign.Key+": "+sign.Value)
			wantText(t, got.notes, "set "+sign.Key+" to "+sign.Value)
		}
		if strings.Join(found, ", ") != c.want {
			t.Errorf("%s: got %q, want %q", name, found, c.want)
		}
	}
}

func TestARegisterThatIsResetEachDayIsNoticedInFewSlots(t *testing.T) {
	for day, want := range map[string]bool{"10 21 29 40 ": true, "10 21 29 18 ": false, "30 32 35 40 ": false} {
		got := testkit.Must(readAll(daily, seriesFile(t, readings(t, midnight, 6*time.Hour, strings.Repeat(day, 12)))))(t)
		if strings.Contains(got.notes, "set series.values to cumulative") != want {
			t.Errorf("with days of %s, got the notes %q", day, got.notes)
		}
	}
}

func TestLevelsAtTwoStepsGetTheLongerOneAsTheirSlots(t *testing.T) {
	const day = "5 3 6 4 7 5 "
	rows := slices.Concat(readings(t, midnight, 4*time.Hour, day), readings(t, "2026-03-02T00:00Z", 2*time.Hour, day+day))
	guessed := testkit.Must(guess.Settings(seriesFile(t, rows), table.Options{}))(t)
	if guessed.Layout.Points != 6 {
		t.Errorf("got %d slots, want 6", guessed.Layout.Points)
	}
	wantText(t, fmt.Sprint(guessed.Doubts), "profile.points is 6")
}

func TestASeriesReadAsWideIsWarnedOf(t *testing.T) {
	for step, want := range map[time.Duration]bool{time.Hour: true, 24 * time.Hour: false} {
		got := testkit.Must(readAll(table.Options{}, seriesFile(t, readings(t, midnight, step, "5 3 6 4 7 5 3 6 4 7"))))(t)
		if strings.Contains(got.notes, "columns.period") != want {
			t.Errorf("a step of %v gives the notes %q", step, got.notes)
		}
	}
}

// The files are cut by the date of each stamp, so every period needs the first row of the next file.
func TestASeriesReadADayAtATime(t *testing.T) {
	rows := readings(t, midnight, 6*time.Hour, "100 101 103 106 110 115 121 128 136 145 155 166 178")
	for _, s := range []table.Series{{Values: "cumulative"}, {Stamps: "end"}} {
		o := dailyWith(4, s)
		whole := testkit.Must(readAll(o, seriesFile(t, rows)))(t)
		latest := map[float64]string{}
		for day := range slices.Chunk(rows, 4) {
			file := seriesFile(t, day)
			part := testkit.Must(readAll(o, file))(t)
			for i, line := range part.lines() {
				latest[part.visits[i].Time] = line
			}
			o.Earlier = []string{file}
		}
		for i, want := range whole.lines() {
			if got := latest[whole.visits[i].Time]; got != want || len(latest) != len(whole.visits) {
				t.Errorf("%+v: got %q among %d visits, want %q among %d", s, got, len(latest), want, len(whole.visits))
			}
		}
	}
}

func TestARowForEachBlock(t *testing.T) {
	file := testkit.File(t, "blocks.csv", "subject,time,block,p_1,p_2\na,1,10,5,6\na,1,8,1,2\na,1,9,3,4\n")
	got := testkit.Must(readAll(table.Options{Value: "p_{part}", Position: "block, part"}, file))(t)
	if diff := cmp.Diff([]string{"a 1 [1 2 3 4 5 6]"}, got.lines()); diff != "" {
		t.Error(diff)
	}
}

func TestASeriesThatStartsOrEndsWithinAPeriodIsKnown(t *testing.T) {
	register, ends := table.Series{Values: "cumulative"}, table.Series{Stamps: "end"}
	for name, c := range map[string]struct {
		start, values string
		series        table.Series
		want          [2]bool
	}{
		"a whole day":                   {midnight, "1 2 3 4", table.Series{}, [2]bool{}},
		"read late in each slot":        {"2026-03-01T05:00Z", "1 2 3 4", table.Series{}, [2]bool{}},
		"cut at another midnight":       {"2026-03-01T06:00Z", "1 2 3 4", table.Series{}, [2]bool{true, true}},
		"a whole day of ends":           {"2026-03-01T06:00Z", "1 2 3 4", ends, [2]bool{}},
		"ends, cut by their dates":      {midnight, "1 2 3 4", ends, [2]bool{true, true}},
		"a register that is closed":     {midnight, "1 2 3 4 5", register, [2]bool{}},
		"a register that is not closed": {midnight, "1 2 3 4", register, [2]bool{false, true}},
	} {
		got := testkit.Must(readAll(dailyWith(4, c.series), seriesFile(t, readings(t, c.start, 6*time.Hour, c.values))))(t)
		if open := [2]bool{got.OpenStart, got.OpenEnd}; open != c.want {
			t.Errorf("%s: the start and the end are open: %v, want %v", name, open, c.want)
		}
	}
}

func TestATimeThatIsCalledAnEndIsASign(t *testing.T) {
	o := daily
	o.Time = "Interval End"
	got := testkit.Must(readAll(o, testkit.File(t, "s.csv", "subject,Interval End,y\n"+strings.Join(readings(t, midnight, 6*time.Hour, "3 1 2"), "\n"))))(t)
	if len(got.Signs) != 1 || got.Signs[0].Value != "end" || got.Signs[0].Weak {
		t.Errorf("got the signs %+v", got.Signs)
	}
}

func TestVisitsOfZerosInAWideTable(t *testing.T) {
	file := testkit.File(t, "wide.csv", "subject,time,a,b,c,d\nu,1,0,0,0,2\nu,2,0,0,NA,0\n")
	for setting, want := range map[string]struct {
		visits int
		note   string
	}{"": {2, "set series.zeros to skip"}, "skip": {1, "1 of 2 visits hold only zeros, and were skipped"}, "keep": {2, ""}} {
		got := testkit.Must(readAll(table.Options{Series: table.Series{Zeros: setting}}, file))(t)
		wantText(t, got.notes, want.note)
		if len(got.visits) != want.visits || want.note == "" && got.notes != "" {
			t.Errorf("%q gives %d visits and the notes %q", setting, len(got.visits), got.notes)
		}
	}
}

func TestARegisterAmongOtherSubjectsIsWarnedOf(t *testing.T) {
	var rows []string
	for i, row := range readings(t, midnight, time.Hour, strings.Repeat("5 3 ", 36)) {
		rows = append(rows, row, "b"+row[1:len(row)-1]+fmt.Sprint(100+i))
	}
	wantText(t, testkit.Must(readAll(daily, seriesFile(t, rows)))(t).notes, `subject "b" only rise`)
}

// The memory that a series takes is mostly that of its readings, which are held until the last file has been read.
func TestASeriesHoldsFewBytesForEachReading(t *testing.T) {
	const count, mostBytes = 200_000, 50
	var rows []string
	for i := range count {
		rows = append(rows, fmt.Sprintf("u%d,2026-03-%02d %02d:%02d,%d", i/2000, 1+i%2000/96, i%2000%96/4, i%4*15, i%7))
	}
	path := seriesFile(t, rows)
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := live()
	r := testkit.Must(layouts.Open([]string{path}, daily))(t)
	if each := (live() - before) / count; each > mostBytes {
		t.Errorf("the reader holds %d bytes for each reading, want at most %d", each, mostBytes)
	}
	testkit.Check(t, r.Close())
}

func TestASeriesWithTooFewGoodRowsNamesTheirProblem(t *testing.T) {
	_, err := readAll(daily, seriesFile(t, []string{"a,2026-03-01 00:00,1", ",2026-03-01 06:00,2", ",2026-03-01 12:00,3"}))
	wantText(t, fmt.Sprint(err), "line 3: the subject is missing")
}
