package integration

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

var (
	recipeRow = regexp.MustCompile("(?m)^\\| ([^|`]+) \\|[^|]+\\| (`columns: .*`) \\|$")
	codeSpan  = regexp.MustCompile("`([^`]+)`")
)

// recipesInManual returns the settings of each recipe, as the lines of a monitor.
func recipesInManual(t *testing.T) map[string]string {
	recipes := map[string]string{}
	page := testkit.Must(os.ReadFile(filepath.Join("..", "docs", "recipes.md")))(t)
	for _, row := range recipeRow.FindAllStringSubmatch(string(page), -1) {
		for _, setting := range codeSpan.FindAllStringSubmatch(row[2], -1) {
			recipes[row[1]] += "    " + setting[1] + "\n"
		}
	}
	return recipes
}

// Each form goes through init and analyze with no editing but of the estimator. The first of each recipe is also published,
// and read with the manual's settings.
func TestRecipes(t *testing.T) {
	t.Parallel()
	recipes := recipesInManual(t)
	if diff := cmp.Diff(slices.Sorted(maps.Keys(vendorForms)), slices.Sorted(maps.Keys(recipes))); diff != "" {
		t.Fatalf("the recipes (-tested +in the manual):\n%s", diff)
	}
	for name, forms := range vendorForms {
		for i, form := range forms {
			t.Run(name+"/"+form.name, func(t *testing.T) {
				s := newSite(t, fleet)
				folder := t.TempDir()
				for name, content := range form.files() {
					s.must(os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
				}
				_, monitors, _ := strings.Cut(s.run("init", folder, "--monitor", "fleet"), "\nmonitors:")
				s.configure("monitors:" + strings.Replace(withDefaultEstimator(monitors), "every: 10s", "every: 100ms", 1))
				got := s.printedLook("analyze", folder)
				s.mentions(strings.Join(got.Warnings, "\n"), form.warning)
				s.holdsMadeFleet(got)
				if i > 0 {
					return
				}
				s.run("publish", folder)
				s.start("meanwatch", "run")
				s.awaitRows(got.Input.Rows)
				s.sameNumbers(s.printedLook("latest"), got)

				s.configure("monitors:\n  - name: fleet\n" + recipes[name])
				s.holdsMadeFleet(s.printedLook("analyze", folder))
			})
		}
	}
}

// holdsMadeFleet compares a look with the formula of the values. Where a look has two slots an hour, they are added up.
func (s *site) holdsMadeFleet(look schemas.Look) {
	s.Helper()
	type counts struct{ Subjects, Visits, Rejected, Filled int }
	if diff := cmp.Diff(counts{madeUnits, madeUnits * madeVisits, 0, 0}, counts{look.Subjects, look.Visits, look.Rejected, look.Filled}); diff != "" {
		s.Fatalf("the look (-want +got):\n%s\n%s", diff, strings.Join(look.Warnings, "\n"))
	}
	first, last := look.Estimate.Times[0], look.Estimate.Times[len(look.Estimate.Times)-1]
	if days := first == float64(madeTime(0, 0).Unix()) && last == float64(madeTime(madeVisits-1, 0).Unix()); !days && (first != 1 || last != madeVisits) {
		s.Errorf("the times run from %v to %v, which are neither the days nor the cycles", first, last)
	}
	twin := s.printedLook("analyze", "--config", testkit.File(s, "twin.yaml", "monitors: [{name: fleet}]"), madeTwin(s, first, last))
	got := make([][]float64, len(look.Estimate.Mean))
	for i, profile := range look.Estimate.Mean {
		got[i] = make([]float64, madePoints)
		for slot, value := range profile {
			got[i][slot*madePoints/len(profile)] += value
		}
	}
	testkit.Close(s, "the mean", got, twin.Estimate.Mean, 1e-9)
}

// madeTwin writes the fleet as a tidy file, with its visits spread from one time to another.
func madeTwin(s *site, first, last float64) string {
	var rows []arrowio.Row
	for unit := range madeUnits {
		for visit := range madeVisits {
			row := arrowio.Row{Subject: fmt.Sprint("u", unit), Time: first + (last-first)*float64(visit)/(madeVisits-1)}
			for point := range madePoints {
				row.Profile = append(row.Profile, madeValue(unit, visit, point))
			}
			rows = append(rows, row)
		}
	}
	return s.file(rows)
}
