package table_test

import (
	"math"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestPublicDataSetsReadUnedited(t *testing.T) {
	type counts struct{ subjects, visits, partial int }
	for _, c := range []struct {
		file    string
		options table.Options
		kind    string
		points  int
		want    counts
	}{
		{"dti_followup.csv", table.Options{Subject: "subject", Time: "time"}, "wide", 93, counts{100, 235, 0}},
		{"dti_all.csv", table.Options{Subject: "id", Time: "days", Profile: []string{"cca_*"}}, "wide", 93, counts{142, 382, 6}},
		{"cmapss_train_FD001.txt", table.Options{Subject: "1", Time: "2"}, "wide", 24, counts{100, 20631, 0}},
		// Of its 934 days, 79 have no step at all.
		{"fitbit_hourly_steps.csv", table.Options{Subject: "Id", Time: "ActivityHour", TimeFormat: "mdy", Value: "StepTotal", Period: 24 * time.Hour, Series: table.Series{Zeros: "skip"}},
			"series", 24, counts{33, 855, 28}},
	} {
		t.Run(c.file, func(t *testing.T) {
			path := testkit.Data(t, c.file)
			got, err := readAll(wantGuess(t, path, c.options, c.kind, c.points), path)
			testkit.Check(t, err)
			subjects, partial, missing := map[string]bool{}, 0, 0
			for _, v := range got.visits {
				if v.Problem != "" || len(v.Profile) != c.points {
					t.Fatalf("line %d: %d points, problem %q", v.Line, len(v.Profile), v.Problem)
				}
				subjects[v.Subject] = true
				if gaps := c.points - len(slices.DeleteFunc(v.Profile, math.IsNaN)); gaps > 0 {
					partial, missing = partial+1, missing+gaps
				}
			}
			if found := (counts{len(subjects), len(got.visits), partial}); found != c.want {
				t.Errorf("got %+v, want %+v", found, c.want)
			}
			text, err := os.ReadFile(path)
			testkit.Check(t, err)
			if want := strings.Count(string(text), ",NA"); c.kind == "wide" && missing != want {
				t.Errorf("%d values are missing, but the file has %d NA", missing, want)
			}
		})
	}
}
