package archive

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var create = flag.Bool("create", false, "write the fixtures that are missing from testdata")

// flatNames lists a type's fields by their paths.
func flatNames(t reflect.Type, prefix string) (names []string) {
	for _, field := range schemas.Fields(t) {
		inner := field.Type
		for inner.Kind() == reflect.Pointer || inner.Kind() == reflect.Slice {
			inner = inner.Elem()
		}
		if inner.Kind() == reflect.Struct && inner != reflect.TypeFor[time.Time]() {
			names = append(names, flatNames(inner, prefix+field.Name+"_")...)
		} else {
			names = append(names, prefix+field.Name)
		}
	}
	return names
}

func TestEveryPublishedFieldIsADocumentedColumn(t *testing.T) {
	manual := string(testkit.Must(os.ReadFile("../../../docs/archive.md"))(t))
	leftOut := strings.Fields("monitor version part parts first_point change_subjects_times change_subjects_values")
	for name, c := range map[string]struct {
		published []string
		archived  *arrow.Schema
	}{
		"estimates": {flatNames(reflect.TypeFor[schemas.EstimateRecord](), ""), schemas.Of[schemas.ArchivedEstimate]()},
		"tests":     {flatNames(reflect.TypeFor[schemas.TestRecord](), ""), schemas.Of[schemas.ArchivedTest]()},
		"alerts":    {flatNames(reflect.TypeFor[schemas.Alert](), ""), schemas.Of[schemas.ArchivedAlert]()},
		"rejects":   {flatNames(reflect.TypeFor[schemas.Reject](), ""), schemas.Of[schemas.ArchivedReject]()},
		"visits":    {nil, schemas.Of[schemas.ArchivedVisit]()},
	} {
		for _, field := range c.published {
			if dropped := slices.Contains(leftOut, field); c.archived.HasField(field) == dropped {
				t.Errorf("%s: field %s should be a column: %t", name, field, !dropped)
			}
		}
		_, line, _ := strings.Cut(manual, "\n| `"+name+"` |")
		line, _, _ = strings.Cut(line, "\n")
		for _, column := range c.archived.Fields() {
			if !strings.Contains(line, "`"+column.Name+"`") {
				t.Errorf("%s: column %s is not documented", name, column.Name)
			}
		}
	}
}

func TestAChangeAndWildVisitsAreArchived(t *testing.T) {
	r := newRig(t)
	changed := look("a", noon)
	changed.Unit = "kWh"
	changed.Wild = schemas.Wild{Count: 3, Excluded: true, Worst: []schemas.WildVisit{{Subject: "u", Time: 4}, {Subject: "v", Time: 5}}}
	changed.Tests = append(changed.Tests, schemas.Test{
		Name: "unchanged", Verdict: schemas.Departed, Tolerance: 0.25,
		Course: &schemas.Course{Times: []float64{1, 2}, Visits: []int{3, 4}, Values: []float64{5, 6}, Fitted: []float64{7, 8}},
		Change: &schemas.Change{
			Onset: 1, OnsetRange: []float64{2, 3}, Gradual: true, Later: []float64{4}, Size: 5, Relative: new(6.0),
			Profile: []float64{7, 8}, Before: []float64{9, 10}, Compared: 12, Moved: 11, Share: 0.5,
			Subjects: []schemas.ChangedSubject{{Subject: "u", Size: 13, Times: []float64{14}, Values: []float64{15}}},
		},
	})
	r.must(r.feed.PublishLook(r.Context(), changed))
	r.run()

	e := rowsOf[schemas.ArchivedEstimate](r, estimates)[0]
	same(t, "unit and wild visits", fmt.Sprintln(e.Unit, e.WildCount, e.WildExcluded, e.WildSubject, e.WildTime), "kWh 3 true [u v] [4 5]\n")
	rows := rowsOf[schemas.ArchivedTest](r, tests)
	slices.SortFunc(rows, func(a, b schemas.ArchivedTest) int { return a.Index - b.Index })
	same(t, "a test without a change", rows[0].ArchivedChange, schemas.ArchivedChange{})
	same(t, "tolerance", rows[1].Tolerance, 0.25)
	same(t, "course", rows[1].ArchivedCourse, schemas.ArchivedCourse{
		CourseTimes: []float64{1, 2}, CourseVisits: []int{3, 4}, CourseValues: []float64{5, 6}, CourseFitted: []float64{7, 8},
	})
	same(t, "change", rows[1].ArchivedChange, schemas.ArchivedChange{
		ChangeOnset: new(1.0), ChangeOnsetRange: []float64{2, 3}, ChangeGradual: new(true), ChangeLater: []float64{4},
		ChangeSize: new(5.0), ChangeRelative: new(6.0), ChangeProfile: []float64{7, 8}, ChangeBefore: []float64{9, 10},
		ChangeCompared: new(12), ChangeMoved: new(11), ChangeShare: new(0.5), ChangedSubject: []string{"u"}, ChangedSize: []float64{13},
	})
}

// current returns what the table reader makes of an archive's visits.
func current(t *testing.T, dir string) (lines []string) {
	reader := testkit.Must(layouts.Open([]string{filepath.Join(dir, "visits")}, table.Options{}))(t)
	defer reader.Close()
	for {
		v, err := reader.Next()
		if errors.Is(err, io.EOF) {
			slices.Sort(lines)
			return lines
		}
		lines = append(lines, fmt.Sprintf("%q %v %v %v%s", testkit.Must(v, err)(t).Subject, v.Op, v.Time, v.Profile, v.Problem))
	}
}

func TestVisitsComeBackByVersion(t *testing.T) {
	for _, format := range []Format{Parquet, Arrow} {
		t.Run(string(format), func(t *testing.T) {
			r := newRig(t)
			r.Format, r.Monitors = format, []string{"m"}
			visit := func(time, value float64) sufficient.Change {
				return sufficient.Change{Time: time, Dated: true, Profile: []float64{value, 0}}
			}
			// Partition 1 lags: its older versions are archived after partition 0's newer ones.
			r.contribute(0, 0, -24, "unknown", sufficient.Change{Op: sufficient.Erase})
			r.contribute(0, 1, 2, "corrected", visit(1, 2))
			r.contribute(0, 2, 2, "retracted", sufficient.Change{Op: sufficient.Retract, Time: 1, Dated: true})
			r.contribute(0, 3, 2, "erased", sufficient.Change{Op: sufficient.Erase})
			r.contribute(0, 4, 2, "NA", visit(1, 3))
			r.run()
			r.contribute(1, 7, 1, "corrected", visit(1, 1))
			r.contribute(1, 8, 1, "retracted", visit(1, 1))
			r.contribute(1, 9, 1, "erased", visit(1, 1))
			r.contribute(1, 10, 24, "erased", visit(2, 5))
			r.contribute(1, 11, 24, "NA ", visit(1, 4))
			r.run()
			same(t, "days", len(r.files("visits/monitor=m/*")), 3)
			same(t, "visits", current(t, r.Dir), []string{
				`"NA " upsert 1 [4 0]`, `"NA" upsert 1 [3 0]`, `"corrected" upsert 1 [2 0]`, `"erased" erase NaN []`,
				`"erased" upsert 2 [5 0]`, `"retracted" retract 1 []`, `"unknown" erase NaN []`,
			})

			r.must(os.CopyFS(filepath.Join(r.Dir, "visits/monitor=n"), os.DirFS(filepath.Join(r.Dir, "visits/monitor=m"))))
			if _, err := layouts.Open([]string{r.Dir}, table.Options{}); err == nil || !strings.Contains(err.Error(), `mixes the monitors "m" and "n"`) {
				t.Errorf("two monitors: %v", err)
			}
		})
	}
}

// The fixtures are archives as the first release wrote them. They must stay readable, and usable.
func TestArchivesOfVersion1(t *testing.T) {
	for _, format := range []Format{Parquet, Arrow} {
		t.Run(string(format), func(t *testing.T) {
			r, fixture := newRig(t), "testdata/v1-"+string(format)
			r.Format = format
			r.publishEach(noon)
			if _, err := os.Stat(fixture); err != nil && *create {
				r.run()
				r.must(os.Remove(filepath.Join(r.Dir, ownDir, "lock")))
				r.must(os.CopyFS(fixture, os.DirFS(r.Dir)))
				r.Dir = t.TempDir()
			}
			r.must(os.CopyFS(r.Dir, os.DirFS(fixture)))
			same(t, "visits", current(t, r.Dir), []string{`"u" upsert 0.5 [1 2]`})
			same(t, "mean", r.cell("estimates", "mean").List, []float64{1, 2, 3, 4.5})
			same(t, "at", r.cell("estimates", "at").Number, float64(noon.UnixMicro())/1e6)
			same(t, "p_value", r.cell("tests", "p_value").Number, 0.25)
			same(t, "leaders_share", r.cell("alerts", "leaders_share").List, []float64{0.5})
			same(t, "code", r.cell("rejects", "code").Text, "time")
			r.publish("b")
			same(t, "rows added", r.run().Rows, map[string]int{"estimates": 1, "tests": 1})
		})
	}
}

// cell returns a value of a topic's first row.
func (r *rig) cell(topic, column string) arrowio.Cell {
	file := testkit.Must(os.Open(r.files(topic + "/*/*/*")[0]))(r)
	defer file.Close()
	var rows *arrowio.Table
	if r.Format == Arrow {
		rows = testkit.Must(arrowio.OpenIPC(file))(r)
	} else {
		rows = testkit.Must(arrowio.OpenParquet(file, testkit.Must(file.Stat())(r).Size()))(r)
	}
	defer rows.Close()
	return testkit.Must(rows.Next())(r)[slices.Index(rows.Columns(), column)]
}
