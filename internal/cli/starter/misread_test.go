package starter_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/cli/starter"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// datedFile writes six days of some subjects, with a value for each column.
func datedFile(t *testing.T, subjects, columns string, value func(visit, point int) float64) string {
	text := "subject,date," + columns
	for i, subject := range strings.Fields(subjects) {
		for day := range 6 {
			text += fmt.Sprintf("\n%s,2026-03-1%d", subject, day)
			for point := range strings.Count(columns, ",") + 1 {
				text += fmt.Sprint(",", value(6*i+day, point))
			}
		}
	}
	return testkit.File(t, "visits.csv", text)
}

func wavy(visit, point int) float64 { return 20 + 5*math.Sin(float64(7*visit+3*point)) }

func TestValuesThatMayBeMisreadAreDoubted(t *testing.T) {
	const units, columns = "a b c d", "p1,p2,p3,p4"
	coded := func(code float64) func(visit, point int) float64 {
		return func(visit, point int) float64 {
			if visit%7 == point && point < 2 {
				return code
			}
			return wavy(visit, point)
		}
	}
	for name, c := range map[string]struct{ file, doubt string }{
		"plain values":            {datedFile(t, units, columns, wavy), ""},
		"an uncommon code":        {datedFile(t, units, columns, coded(-200)), "-200 is read as a value"},
		"a code near by":          {datedFile(t, units, columns, func(v, p int) float64 { return max(-1, 4*coded(0)(v, p)-60) }), "-1 is read as a value"},
		"two uncommon codes":      {datedFile(t, units, columns, func(v, p int) float64 { return coded(float64(-200-20*p))(v, p) }), "-220 is read as a value"},
		"a code among few values": {datedFile(t, units, columns, func(v, p int) float64 { return math.Round(coded(255)(v, p)) }), "255 is read as a value"},
		"some zeros":              {datedFile(t, units, columns, coded(0)), ""},
		"a row of totals":         {datedFile(t, "a b c Total", columns, wavy), `"Total" is read as a subject`},
		"a register":              {datedFile(t, units, columns, func(v, p int) float64 { return float64(100*(4*v+p)) + wavy(v, p) }), "cumulative register"},
		"a register read once":    {datedFile(t, units+" e", "kwh", func(v, p int) float64 { return float64(100*v) + wavy(v, p) }), "cumulative register"},
		"curves that rise":        {datedFile(t, units, columns, func(v, p int) float64 { return float64(100*p) + wavy(v, p) }), ""},
	} {
		m, _ := propose(t, c.file)
		if got := strings.Join(m.Columns.Doubts, "\n"); !strings.Contains(got, c.doubt) || (got == "") != (c.doubt == "") {
			t.Errorf("%s: got the doubts %q, want %q", name, got, c.doubt)
		}
	}
}

func TestPointsFollowTheNumbersInTheirNames(t *testing.T) {
	for columns, want := range map[string]struct {
		labels string
		grid   []float64
	}{
		"h1,h10,h2,h3":                            {"h1,h2,h3,h10", nil},
		"4000 cm-1,3900 cm-1,400 cm-1":            {"400 cm-1,3900 cm-1,4000 cm-1", []float64{400, 3900, 4000}},
		"p_4,p_3,p_2,p_1":                         {"p_1,p_2,p_3,p_4", nil},
		"500,400,700,600":                         {"400,500,600,700", []float64{400, 500, 600, 700}},
		"5mm,0mm,-5mm":                            {"-5mm,0mm,5mm", []float64{-5, 0, 5}},
		"06:00 AM,06:00 PM,12:00 AM,12:00 PM":     {"12:00 AM,06:00 AM,12:00 PM,06:00 PM", nil},
		"1:30-2:00,1:00-1:30,0:30-1:00,0:00-0:30": {"0:00-0:30,0:30-1:00,1:00-1:30,1:30-2:00", nil},
		"06:00,12:00,18:00,00:00":                 {"06:00,12:00,18:00,00:00", nil},
		"1.8,1.9,1.10,1.11,2.1":                   {"1.8,1.9,1.10,1.11,2.1", nil},
		"Q1.8,Q1.9,Q1.10,Q2.1":                    {"Q1.8,Q1.9,Q1.10,Q2.1", nil},
		"30.03,31.03,01.04,02.04":                 {"30.03,31.03,01.04,02.04", nil},
		"1.9,1.1,1.8,1.75":                        {"1.1,1.75,1.8,1.9", []float64{1.1, 1.75, 1.8, 1.9}},
		"PM10,PM2.5,PM1":                          {"PM10,PM2.5,PM1", nil},
		"180,270,0,90":                            {"180,270,0,90", nil},
		"t-4,t-3,t-2,t-1":                         {"t-4,t-3,t-2,t-1", nil},
		"sensor_2,sensor_3,sensor_9":              {"sensor_2,sensor_3,sensor_9", nil},
		"00:00,08:00,09:00,12:00,23:00":           {"00:00,08:00,09:00,12:00,23:00", nil},
	} {
		m, _ := propose(t, datedFile(t, "a b c d", columns, wavy))
		if got := strings.Join(m.Profile.Labels, ","); got != want.labels || !slices.Equal(m.Profile.Grid, want.grid) || m.Columns.Doubts != nil {
			t.Errorf("%s: got the labels %s, the grid %v and the doubts %q", columns, got, m.Profile.Grid, m.Columns.Doubts)
		}
	}
}

func TestTheLargestNumberOf16BitsInHundredthsIsACode(t *testing.T) {
	m, _ := propose(t, datedFile(t, "a b c d", "p1,p2,p3,p4", func(visit, point int) float64 {
		if visit%7 == point {
			return 327.67
		}
		return wavy(visit, point)
	}))
	if !slices.Equal(m.Profile.MissingValues, []string{"327.67"}) {
		t.Errorf("got the codes %q", m.Profile.MissingValues)
	}
}

func TestCommonCodesThatLieCloseTogetherAreAllListed(t *testing.T) {
	m, _ := propose(t, datedFile(t, "a b c d", "p1,p2,p3,p4", func(visit, point int) float64 {
		if visit%7 == point {
			return []float64{-999, -888}[point%2]
		}
		return wavy(visit, point)
	}))
	if !slices.Equal(m.Profile.MissingValues, []string{"-999", "-888"}) {
		t.Errorf("got the codes %q", m.Profile.MissingValues)
	}
}

// hourlyFile writes four days of hourly readings of four subjects.
func hourlyFile(t *testing.T, cell func(hour int) string) string {
	text := "subject,time,value"
	for i := range 4 * 96 {
		text += fmt.Sprintf("\nu%d,2026-03-1%d %02d:00,%s", i/96, i%96/24, i%24, cell(i))
	}
	return testkit.File(t, "series.csv", text)
}

func TestCodesDoNotHideARegister(t *testing.T) {
	m, _ := propose(t, hourlyFile(t, func(hour int) string {
		if hour%25 == 7 {
			return "-9999"
		}
		return fmt.Sprint(float64(20*hour) + wavy(hour, 0))
	}))
	if m.Series.Values != "cumulative" || !slices.Equal(m.Profile.MissingValues, []string{"-9999"}) {
		t.Errorf("got series.values %q and the codes %q", m.Series.Values, m.Profile.MissingValues)
	}
}

func TestWordsThatRecurAmongTheValuesAreMissingValues(t *testing.T) {
	for word, want := range map[string][]string{"Offline": {"offline"}, "---": {"---"}, "<LOD": nil, "inf": nil} {
		m, said := propose(t, hourlyFile(t, func(hour int) string {
			if hour%50 == 7 {
				return word
			}
			return fmt.Sprint(wavy(hour, 0))
		}))
		if !slices.Equal(m.Profile.MissingValues, want) || strings.Contains(said, "These settings reject") != (want == nil) || len(m.Columns.Doubts) != len(want) {
			t.Errorf("%s: got the missing values %q and the doubts %q, after: %s", word, m.Profile.MissingValues, m.Columns.Doubts, said)
		}
	}
}

func TestACommaInAPositionMayGroupThousands(t *testing.T) {
	text := "subject\tdate\t1,250 Hz\t1,000 Hz\t750 Hz\t500 Hz"
	for visit := range 24 {
		text += fmt.Sprintf("\nu%d\t2026-03-1%d\t%.2f\t%.2f\t%.2f\t%.2f", visit/6, visit%6, wavy(visit, 0), wavy(visit, 1), wavy(visit, 2), wavy(visit, 3))
	}
	if m, _ := propose(t, testkit.File(t, "bands.tsv", text)); !slices.Equal(m.Profile.Grid, []float64{500, 750, 1000, 1250}) {
		t.Errorf("got the grid %v", m.Profile.Grid)
	}
}

func TestAFileWithOnlyAHeaderIsSaidToHaveNoRows(t *testing.T) {
	request := starter.Request{Path: testkit.File(t, "empty.csv", "subject,time,a,b\n"), Monitor: config.Default("m").Monitors[0]}
	if _, err := starter.Propose(t.Context(), request); !strings.Contains(fmt.Sprint(err), "has no rows") {
		t.Errorf("got the error %v", err)
	}
}

func TestAPointThatIsAlwaysACodeOfNinesIsMissing(t *testing.T) {
	m, _ := propose(t, datedFile(t, "a b c d", "p1,p2,p3,p4,p5,p6", func(visit, point int) float64 {
		if point == 2 {
			return -999
		}
		return wavy(visit, point)
	}))
	if !slices.Equal(m.Profile.MissingValues, []string{"-999"}) {
		t.Errorf("got the codes %q", m.Profile.MissingValues)
	}
}

func TestCurvesThatArePaddedWithZerosAreDoubted(t *testing.T) {
	zeroWhere := func(isZero func(visit, point int) bool) func(visit, point int) float64 {
		return func(visit, point int) float64 {
			if isZero(visit, point) {
				return 0
			}
			return 20 + wavy(visit, point)
		}
	}
	for name, c := range map[string]struct {
		value  func(visit, point int) float64
		padded bool
	}{
		"curves of several lengths":    {zeroWhere(func(v, p int) bool { return p > 7-v%4 }), true},
		"days that start in zeros too": {zeroWhere(func(v, p int) bool { return p > 7-v%4 || p < v%3 }), false},
		"a point that is always zero":  {zeroWhere(func(_, p int) bool { return p == 7 }), false},
		"curves that run down to zero": {func(v, p int) float64 { return max(0, wavy(v, 0)-4*float64(p)) }, false},
	} {
		m, _ := propose(t, datedFile(t, "a b c d", "p1,p2,p3,p4,p5,p6,p7,p8", c.value))
		if got := strings.Join(m.Columns.Doubts, "\n"); strings.Contains(got, "padded") != c.padded {
			t.Errorf("%s: got the doubts %q", name, got)
		}
	}
}

func TestAFileWithEmptyValuesIsSaidToHaveNone(t *testing.T) {
	request := starter.Request{Path: hourlyFile(t, func(int) string { return "" }), Monitor: config.Default("m").Monitors[0]}
	if _, err := starter.Propose(t.Context(), request); !strings.Contains(fmt.Sprint(err), "from: rejected") {
		t.Errorf("got the error %v, want one that starts with why rows were rejected", err)
	}
}
