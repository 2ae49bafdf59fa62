package integration

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// An export is a folder of testdata/exports. It holds an awkward file or folder called case, and a tidy file
// called twin with the same visits. The layouts are those of real exports, and the values are made up.
type export struct {
	folder string
	// flags are given to init, where the file cannot tell.
	flags []string
	// warning is a phrase that the look's warnings must have.
	warning string
	want    rightValues
}

// rightValues describe the twin's look.
type rightValues struct {
	Subjects, Visits, Points int
	// Average is that of the whole mean surface, and Verdict is that of the hypothesis constant.
	Average float64
	Verdict string
}

// Each export goes through init and analyze with no editing but of the estimator, and then through a stream.
func TestExportsGiveTheLookOfTheirTwins(t *testing.T) {
	t.Parallel()
	for _, e := range exports {
		t.Run(e.folder, func(t *testing.T) {
			s := newSite(t, fleet)
			file := e.find(t, "case")
			written := s.run(append([]string{"init", file, "--monitor", "fleet"}, e.flags...)...)
			_, monitors, _ := strings.Cut(written, "\nmonitors:")
			monitors = withDefaultEstimator(monitors)
			s.configure("monitors:" + monitors)
			got := s.printedLook("analyze", file)
			s.mentions(strings.Join(got.Warnings, "\n"), e.warning)
			e.matchesTwin(s, got, monitors)

			s.configure("monitors:" + strings.Replace(monitors, "every: 10s", "every: 100ms", 1))
			s.run("publish", file)
			s.start("meanwatch", "run")
			s.awaitRows(got.Input.Rows)
			s.sameNumbers(s.printedLook("latest"), got)
		})
	}
}

// withDefaultEstimator replaces the estimator that init writes by the one that the twins are analyzed with.
// That one is linear in the values, so its surfaces can also be compared after slots are added up.
func withDefaultEstimator(monitors string) string {
	return strings.Replace(monitors, "method: mixed", "method: spacings", 1)
}

// find returns the export's case or twin, whatever its extension.
func (e export) find(t *testing.T, name string) string {
	for _, path := range testkit.Must(filepath.Glob(filepath.Join("testdata", "exports", e.folder, name+"*")))(t) {
		if filepath.Ext(path) != ".yaml" {
			return path
		}
	}
	t.Fatalf("%s has no %s", e.folder, name)
	return ""
}

// matchesTwin compares a look with the twin's, which is taken with the tests that init wrote and with constant.
func (e export) matchesTwin(s *site, got schemas.Look, written string) {
	settings, err := os.ReadFile(filepath.Join("testdata", "exports", e.folder, "twin.yaml"))
	if os.IsNotExist(err) {
		settings, err = []byte("monitors:\n  - name: m\n"), nil
	}
	s.must(err)
	_, tests, _ := strings.Cut(written, "\n    tests:")
	tests, _, _ = strings.Cut(tests, "\n    alerts:")
	path := testkit.File(s, "twin.yaml", string(settings)+"    tests:"+tests+"\n      - {name: flat, hypothesis: constant}\n")
	var twin schemas.Look
	s.must(json.Unmarshal([]byte(s.run("analyze", "--json", "--config", path, e.find(s.T, "twin"))), &twin))

	found := rightValues{twin.Subjects, twin.Visits, twin.Points, averageOf(twin.Estimate.Mean), twin.Tests[1].Verdict}
	if diff := cmp.Diff(e.want, found, cmpopts.EquateApprox(1e-4, 0)); diff != "" {
		s.Errorf("the twin's look (-want +got):\n%s", diff)
	}
	type outline struct {
		Subjects, Visits, Rejected, Filled int
		Times                              []float64
		Mean, RawMean                      [][]float64
		PValue                             float64
	}
	outlineOf := func(l schemas.Look) outline {
		return outline{l.Subjects, l.Visits, l.Rejected, l.Filled, l.Estimate.Times, l.Estimate.Mean, l.Estimate.RawMean, l.Tests[0].PValue}
	}
	if diff := cmp.Diff(outlineOf(twin), outlineOf(got), cmpopts.EquateApprox(1e-9, 1e-9)); diff != "" {
		s.Errorf("the looks differ (-twin +case):\n%.3000s", diff)
	}
}

func averageOf(surface [][]float64) (average float64) {
	for _, profile := range surface {
		for _, value := range profile {
			average += value / float64(len(surface)*len(profile))
		}
	}
	return average
}

// Some exports mislead analyze when there is no configuration, or cannot be mended at all. The look must say so.
func TestExportsThatMisleadAreWarnedOf(t *testing.T) {
	s := newSite(t, "monitors: [{name: fleet}]")
	for folder, warning := range map[string]string{
		"ids-in-scientific-notation": `id "1.70E+12" has been rounded`,
		"one-id-two-spellings":       `ids "1" and "1.0" are read as two subjects; set columns.ids to loose`,
		"curves-cut-short":           "may lie in filled values",
		"series-without-config":      "columns.period to 24h",
		"missing-code":               "-999 is read as a value",
		"cycle-count-restarts":       "set time.restarts to continue",
		"total-and-meter-number":     `left column "Meter_No" out of the profile`,
	} {
		s.mentions(strings.Join(s.printedLook("analyze", export{folder: folder}.find(t, "case")).Warnings, "\n"), warning)
	}
}

// The files are cut by the date of each stamp, so each day's last slot needs the first row of the next file.
func TestARegisterPublishedADayAtATime(t *testing.T) {
	s := newSite(t, "monitors: [{name: fleet, every: 100ms, columns: {value: value, period: 24h}, series: {values: cumulative}, profile: {points: 12, range: [0, 22]}}]")
	file := export{folder: "cumulative-register"}.find(t, "case")
	whole := s.printedLook("analyze", file)
	header, rows, _ := strings.Cut(string(testkit.Must(os.ReadFile(file))(t)), "\n")
	days := map[string]string{}
	for row := range strings.Lines(rows) {
		date := strings.Split(row, ",")[1][:len("2026-02-11")]
		days[date] += row
	}
	var after []string
	for _, date := range slices.Sorted(maps.Keys(days)) {
		path := testkit.File(s, date+".csv", header+"\n"+days[date])
		s.run(append([]string{"publish", path}, after...)...)
		after = []string{"--after", path}
	}
	s.start("meanwatch", "run")
	// Each visit is sent twice: without its last slot, and then whole.
	s.awaitRows(2 * whole.Input.Rows)
	got := s.printedLook("latest")
	if diff := cmp.Diff(whole.Estimate.Mean, got.Estimate.Mean, cmpopts.EquateApprox(1e-9, 1e-9)); diff != "" || got.Filled+got.Rejected > 0 {
		t.Errorf("%d values are filled and %d rows rejected; the means (-whole +daily):\n%.3000s", got.Filled, got.Rejected, diff)
	}
}
