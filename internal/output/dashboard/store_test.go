package dashboard

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func detailOf(s *store) detail {
	d, _ := s.detail("m")
	return d
}

func TestRepeatedAndOlderLooksChangeNothing(t *testing.T) {
	s := newStore(nil)
	addLook(t, s, sample.Look("m", 1, 3))
	addLook(t, s, sample.Look("m", 2, 3))
	want := detailOf(s)
	addLook(t, s, sample.Look("m", 2, 3))
	addLook(t, s, sample.Look("m", 1, 3))
	if diff := cmp.Diff(want, detailOf(s), cmp.AllowUnexported(detail{})); diff != "" || want.Look.LookID != "look-2" {
		t.Errorf("showing %s, which changed by %s", want.Look.LookID, diff)
	}

	again := sample.Look("m", 2, 3)
	again.At = sample.At(9)
	addLook(t, s, again)
	if got := detailOf(s); !got.At.Equal(again.At) || len(got.History) != 2 || len(got.Look.Tests) != 1 {
		t.Errorf("a look published again is at %v with %d tests, in a history of %d", got.At, len(got.Look.Tests), len(got.History))
	}
}

func TestAnyOrderGivesTheSameBoundedState(t *testing.T) {
	const n = keptLooks + 30
	var records []func(*store) error
	for i := range n {
		look, id := sample.Look("m", i, 3), fmt.Sprint("alert-", i)
		records = append(records,
			func(s *store) error { return s.addTest(testOf(look)) },
			func(s *store) error { return s.addEstimate(estimateOf(look)) },
			func(s *store) error { return s.addReject(schemas.Reject{Monitor: "m", At: look.At, Offset: int64(i)}) },
			func(s *store) error { return s.addAlert(alertAt("m", id, schemas.Firing, 2*i)) },
			func(s *store) error { return s.addAlert(alertAt("m", id, schemas.Resolved, 2*i+1)) })
	}
	apply := func() detail {
		s := newStore(nil)
		for _, add := range records {
			testkit.Check(t, add(s))
		}
		d := detailOf(s)
		d.Revision = 0
		return d
	}
	want := apply()
	if len(want.History) != keptLooks || len(want.Alerts) != keptResolved || len(want.Rejects) != keptRejects ||
		want.Visits != n || want.State != schemas.Departed || want.Rejects[0].Offset != n-1 {
		t.Fatalf("%+v with %d looks, %d alerts and %d rejects", want.heading, len(want.History), len(want.Alerts), len(want.Rejects))
	}
	records = append(records, records...)
	for seed := range uint64(5) {
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		if diff := cmp.Diff(want, apply(), cmp.AllowUnexported(detail{})); diff != "" {
			t.Fatalf("seed %d: %s", seed, diff)
		}
	}
}

func TestEstimateWaitsForItsTests(t *testing.T) {
	s, now, next := newStore(nil), time.Now(), sample.Look("m", 2, 3)
	s.now = func() time.Time { return now }
	addLook(t, s, sample.Look("m", 1, 3))
	expect := func(id string, tests int) {
		t.Helper()
		if look := detailOf(s).Look; look.LookID != id || len(look.Tests) != tests {
			t.Fatalf("showing %s with %d tests, want %s with %d", look.LookID, len(look.Tests), id, tests)
		}
	}
	testkit.Check(t, s.addEstimate(estimateOf(next)))
	expect("look-1", 1)
	now = now.Add(testsWait)
	expect("look-2", 0)
	testkit.Check(t, s.addTest(testOf(next)))
	expect("look-2", 1)
}

func TestOlderLookDoesNotBreakAnUnfinishedOne(t *testing.T) {
	s := newStore(nil)
	half := func(n, part int) schemas.EstimateRecord {
		e := estimateOf(sample.Look("m", n, 2))
		e.Points, e.Part, e.Parts, e.Tests = 4, part, 2, 0
		return e
	}
	for _, part := range []schemas.EstimateRecord{half(2, 0), half(1, 0), half(1, 1), half(2, 1)} {
		testkit.Check(t, s.addEstimate(part))
	}
	if look := detailOf(s).Look; look.LookID != "look-2" || len(look.Estimate.Mean[0]) != 4 {
		t.Errorf("showing %s with %d points", look.LookID, len(look.Estimate.Mean[0]))
	}
	for n := range 20 {
		testkit.Check(t, s.addEstimate(half(3+n, 0)))
	}
	if held := len(s.monitors["m"].unfinished); held > keptUnfinished {
		t.Errorf("holding %d unfinished looks", held)
	}
}

func TestMalformedEstimatesAreRefused(t *testing.T) {
	for name, damage := range map[string]func(*schemas.EstimateRecord){
		"a path for a name": func(e *schemas.EstimateRecord) { e.Monitor = "../m" },
		"a short row":       func(e *schemas.EstimateRecord) { e.Mean[1] = nil },
		"half a band":       func(e *schemas.EstimateRecord) { e.Upper = nil },
		"NaN in the mean":   func(e *schemas.EstimateRecord) { e.Mean[0][0] = math.NaN() },
		"an infinite time":  func(e *schemas.EstimateRecord) { e.Times[0] = math.Inf(1) },
		"a short raw mean":  func(e *schemas.EstimateRecord) { e.RawMean[1] = nil },
		"a NaN raw mean":    func(e *schemas.EstimateRecord) { e.RawMean[1][0] = math.NaN() },
		"a missing period":  func(e *schemas.EstimateRecord) { e.RawTo = e.RawTo[1:] },
		"a NaN wild time":   func(e *schemas.EstimateRecord) { e.Wild.Worst = []schemas.WildVisit{{Time: math.NaN()}} },
		"no such part":      func(e *schemas.EstimateRecord) { e.Part = 3 },
		"the year 12000":    func(e *schemas.EstimateRecord) { e.At = e.At.AddDate(10000, 0, 0) },
	} {
		s, e := newStore(nil), estimateOf(sample.Look("m", 2, 3))
		addLook(t, s, sample.Look("m", 1, 3))
		damage(&e)
		if err := s.addEstimate(e); err == nil {
			t.Errorf("%s was accepted", name)
		}
		addLook(t, s, sample.Look("m", 3, 3))
		if detailOf(s).Look.LookID != "look-3" {
			t.Errorf("%s kept a later look from showing", name)
		}
	}
}

func TestMalformedChangesAreRefused(t *testing.T) {
	testkit.Check(t, newStore(nil).addTest(testOf(sample.Changed("m", 1, 3))))
	for name, damage := range map[string]func(*schemas.TestRecord){
		"a short course":         func(r *schemas.TestRecord) { r.Course.Fitted = nil },
		"NaN in the course":      func(r *schemas.TestRecord) { r.Course.Values[0] = math.NaN() },
		"half a range":           func(r *schemas.TestRecord) { r.Change.OnsetRange = []float64{1} },
		"a short profile before": func(r *schemas.TestRecord) { r.Change.Before = []float64{1} },
		"an infinite change":     func(r *schemas.TestRecord) { r.Change.Profile[0] = math.Inf(1) },
		"visits without times":   func(r *schemas.TestRecord) { r.Change.Subjects[0].Times = nil },
	} {
		record := testOf(sample.Changed("m", 1, 3))
		damage(&record)
		if newStore(nil).addTest(record) == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestOldLooksDropTheirChanges(t *testing.T) {
	s := newStore(nil)
	for n := range 3 * keptInFull {
		addLook(t, s, sample.Changed("m", n, 3))
	}
	kept := 0
	for _, e := range s.monitors["m"].history {
		if e.tests[0].Change != nil || e.tests[0].Course != nil {
			kept++
		}
	}
	if shown := detailOf(s).Look.Tests[0]; kept != keptInFull || shown.Change == nil || shown.Course == nil {
		t.Errorf("%d looks keep a change or a course, and the test on show is %+v", kept, shown)
	}
}

func TestUnchangedTestOverrulesOnlyTestsOfShape(t *testing.T) {
	for _, c := range []struct{ unchanged, departed, want string }{
		{schemas.Consistent, "constant", schemas.Consistent},
		{schemas.Consistent, "baseline", schemas.Departed},
		{schemas.Insufficient, "constant", schemas.Departed},
	} {
		look := schemas.Look{Tests: []schemas.Test{{Hypothesis: c.departed, Verdict: schemas.Departed}, {Hypothesis: "unchanged", Verdict: c.unchanged}}}
		if got := headingOf("m", &look).State; got != c.want {
			t.Errorf("%+v: the state is %s", c, got)
		}
	}
}

func TestQuietestMonitorGivesWay(t *testing.T) {
	s := newStore(nil)
	for i := range mostMonitors + 1 {
		addLook(t, s, sample.Look(fmt.Sprint("m", i), i+1, 1))
	}
	addLook(t, s, sample.Look("ancient", 0, 1))
	_, first := s.detail("m0")
	_, ancient := s.detail("ancient")
	if n := len(s.overview().Monitors); n != mostMonitors || first || ancient {
		t.Errorf("holding %d monitors; the first: %t, the ancient: %t", n, first, ancient)
	}
}
