package integration

import (
	"encoding/csv"
	"os"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// bothWays gives a public data set, with its example configuration, to analyze and to a stream.
// It returns the stream's look once it has checked that the two agree.
func bothWays(t *testing.T, example, name string) (*site, schemas.Look) {
	path, settings := testkit.Data(t, name), string(testkit.Must(os.ReadFile("../examples/"+example))(t))
	s := newSite(t, settings+"    every: 300ms\n")
	want := s.printedLook("analyze", "--config", "../examples/"+example, path)
	s.run("publish", path)
	s.start("meanwatch", "run")
	s.awaitRows(want.Input.Rows)
	got := s.printedLook("latest")
	for i, test := range want.Tests {
		// Analyze calls a point by its column's name, which a stream does not know.
		if own := got.Tests[i].Departure; test.Departure != nil && own != nil {
			want.Tests[i].Reason, test.Departure.Label = strings.Replace(test.Reason, test.Departure.Label, own.Label, 1), own.Label
		}
	}
	s.sameNumbers(got, want)
	if got.Input != want.Input || got.Rejected != want.Rejected {
		t.Errorf("the stream has %+v and %d rejected, and analyze %+v and %d", got.Input, got.Rejected, want.Input, want.Rejected)
	}
	t.Logf("%d subjects, %d visits, %d points, %d filled, %d rejected; %s, p = %g",
		got.Subjects, got.Visits, got.Points, got.Filled, got.Rejected, got.Tests[0].Verdict, got.Tests[0].PValue)
	return s, got
}

func dataRows(t *testing.T, name string) [][]string {
	text := testkit.Must(os.ReadFile(testkit.Data(t, name)))(t)
	return testkit.Must(csv.NewReader(strings.NewReader(string(text))).ReadAll())(t)[1:]
}

func (s *site) hasShape(look schemas.Look, subjects, visits, points int) {
	s.Helper()
	if got, want := [3]int{look.Subjects, look.Visits + look.Rejected, look.Points}, [3]int{subjects, visits, points}; got != want {
		s.Errorf("subjects, visits and points are %v, want %v", got, want)
	}
}

// accountsFor takes the number of values that each visit lacks. A visit that lacks up to a fifth,
// the default, must be accepted with all of them filled, and any other rejected for that reason.
func (s *site) accountsFor(look schemas.Look, gaps []int) (incomplete int) {
	s.Helper()
	type account struct{ accepted, withFilled, filled, rejected int }
	var want, got account
	for _, gap := range gaps {
		incomplete += min(gap, 1)
		if 5*gap > look.Points {
			want.rejected++
		} else {
			want.accepted, want.withFilled, want.filled = want.accepted+1, want.withFilled+min(gap, 1), want.filled+gap
		}
	}
	_, live := s.contributions()
	for _, c := range live {
		for _, change := range c.Changes {
			got.accepted, got.withFilled, got.filled = got.accepted+1, got.withFilled+int(min(change.Filled, 1)), got.filled+int(change.Filled)
		}
	}
	for _, reject := range s.rejects() {
		got.rejected++
		if reject.Code != "missing" {
			s.Errorf("rejected for another reason: %s", reject.Reason)
		}
	}
	if got != want || look.Visits != want.accepted || look.Filled != want.filled || look.Rejected != want.rejected {
		s.Errorf("the file has %+v, the topics %+v, and the look %+v", want, got, look.Summary)
	}
	s.Logf("%d incomplete visits: %+v", incomplete, got)
	return incomplete
}

func TestDataSetCMAPSS(t *testing.T) {
	s, look := bothWays(t, "cmapss.yaml", "cmapss_train_FD001.txt")
	s.hasShape(look, 100, 20631, 21)
	if test := look.Tests[0]; test.Hypothesis != "unchanged" || !test.Standardized || test.Verdict != schemas.Departed || look.Rejected != 0 {
		t.Errorf("%d rejected; %+v", look.Rejected, test)
	}
}

func TestDataSetFitbit(t *testing.T) {
	s, look := bothWays(t, "fitbit.yaml", "fitbit_hourly_steps.csv")
	s.hasShape(look, 33, 934, 24)
	hours := map[[2]string]int{}
	for _, row := range dataRows(t, "fitbit_hourly_steps.csv") {
		hours[[2]string{row[0], strings.Fields(row[1])[0]}]++
	}
	var gaps []int
	for _, count := range hours {
		gaps = append(gaps, 24-count)
	}
	if partial := s.accountsFor(look, gaps); len(gaps) != 934 || partial != 31 {
		t.Errorf("the file has %d days, %d of them partial", len(gaps), partial)
	}
}

func TestDataSetHouseholds(t *testing.T) {
	_, look := bothWays(t, "households.yaml", "households_hourly.csv")
	test := look.Tests[0]
	if look.Input.Accepted != 200*49 || test.Verdict != schemas.Departed || test.Change.Size <= 0 || test.Effect >= test.Tolerance {
		t.Errorf("want a rise below the tolerance: %+v; %s", look.Input, test.Reason)
	}
}

func TestDataSetDTI(t *testing.T) {
	s, look := bothWays(t, "dti.yaml", "dti_followup.csv")
	s.hasShape(look, 100, 235, 93)
	s.accountsFor(look, make([]int, 235))
}

func TestDataSetDTIWithMissingValues(t *testing.T) {
	s, look := bothWays(t, "dti-all.yaml", "dti_all.csv")
	s.hasShape(look, 142, 382, 93)
	var gaps []int
	for _, row := range dataRows(t, "dti_all.csv") {
		gaps = append(gaps, strings.Count(strings.Join(row, ","), "NA"))
	}
	if s.accountsFor(look, gaps) == 0 {
		t.Error("the file has no NA")
	}
}
