package integration

import (
	"bytes"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestDTIStreamEqualsAnalyze(t *testing.T) {
	file, example := testkit.Data(t, "dti_followup.csv"), testkit.Must(os.ReadFile("../examples/dti.yaml"))(t)
	s := newSite(t, strings.Replace(string(example), "- name: dti\n", "- name: dti\n    every: 200ms\n", 1))
	want := s.printedLook("analyze", file)

	ingest, aggregator := s.startStages()
	s.run("publish", file)
	s.awaitRows(want.Input.Rows)
	before := s.printedLook("latest")
	s.sameNumbers(before, want)

	ingest, aggregator, _ = s.restart(ingest, aggregator)
	after := s.printedLook("latest")
	s.sameNumbers(after, want)
	if !after.At.After(before.At) || after.Input != want.Input || after.LookID != want.LookID {
		t.Errorf("after the restart: look %s of %v with %+v; before it: %v with %+v", after.LookID, after.At, after.Input, before.At, want.Input)
	}
	s.stop(ingest, aggregator)
	t.Logf("%d visits of %d subjects, look %s; statistics %g, %g, %g", after.Visits, after.Subjects, after.LookID,
		after.Tests[0].Statistic, after.Tests[1].Statistic, after.Tests[2].Statistic)
}

func TestDemoShowsADeparture(t *testing.T) {
	t.Parallel()
	output := siteOn(t, nil, fleet).run("demo", "--once", "--http", "off")
	if !regexp.MustCompile(`(?is)consistent.*departed.*firing.*since .* mm/s.*most at \d+ Hz.*units moved`).MatchString(output) {
		t.Errorf("want consistent, departed and an alert that describes the change, in that order:\n%s", output)
	}
}

func TestMonitorsAreSharedAndKeptApart(t *testing.T) {
	s := newSite(t, fleet+"  - {name: other, every: 100ms, profile: {points: 8}, estimate: {method: least-squares}}\n")
	other, first, second := s.of("other"), simulated(40, 1), simulated(30, 2)
	_, a := s.startStages()
	_, b := s.startStages()
	s.send(first)
	other.send(second)
	s.await("each aggregator has one monitor", func() bool {
		return len(a.series("meanwatch_visits")) == 1 && len(b.series("meanwatch_visits")) == 1
	})
	s.matches(s.awaitRows(len(first)), first)
	other.matches(other.awaitRows(len(second)), second)

	s.stop(a)
	s.send(corrected(first))
	other.send(corrected(second))
	s.matches(s.awaitRows(2*len(first)), corrected(first))
	other.matches(other.awaitRows(2*len(second)), corrected(second))
}

func TestVersionsInAnyOrderAndUnderAnyKey(t *testing.T) {
	s := newSite(t, fleet)
	ingest, aggregator := s.startStages()
	visits, random := simulated(60, 1), rand.New(rand.NewPCG(1, 2))
	var history []arrowio.Row
	for _, wave := range [][]arrowio.Row{
		retracted(visits[280:]), // of visits that have yet to come
		slices.Concat(visits, visits[:100]),
		corrected(visits[50:150]),
		retracted(visits[100:200]),
		visits[140:160],
	} {
		wave = slices.Clone(wave)
		random.Shuffle(len(wave), func(i, j int) { wave[i], wave[j] = wave[j], wave[i] })
		for rows := range slices.Chunk(wave, 23) {
			s.produce(random.IntN(4), s.message(rows...))
		}
		history = append(history, wave...)
		time.Sleep(2 * time.Millisecond) // across partitions, versions are ordered to the millisecond
	}
	look := s.awaitRows(len(history))
	s.matches(look, history)
	if want := (schemas.Accounting{Rows: 640, Accepted: 220, Superseded: 420}); look.Input != want {
		t.Errorf("input %+v, want %+v", look.Input, want)
	}
	_, _, look = s.restart(ingest, aggregator)
	s.matches(look, history)
}

func TestInvalidVisitsAreRejectedAlone(t *testing.T) {
	s := newSite(t, fleet)
	s.startStages()
	good := simulated(20, 1)
	profile := good[0].Profile
	bad := []struct {
		row          arrowio.Row
		code, reason string
	}{
		{arrowio.Row{Subject: "short", Profile: profile[:3]}, "profile", "3 points, and profile.points is 8"},
		{arrowio.Row{Subject: "infinite", Profile: append([]float64{math.Inf(1)}, profile[1:]...)}, "profile", "value 1 of the profile is +Inf"},
		{arrowio.Row{Subject: "huge", Profile: append([]float64{1e300}, profile[1:]...)}, "profile", "values must lie within"},
		{arrowio.Row{Subject: "timeless", Time: math.NaN(), Profile: profile}, "row", "time"},
		{arrowio.Row{Subject: strings.Repeat("x", 300), Profile: profile}, "limit", "limits.subject_bytes"},
		{arrowio.Row{Subject: "future", Time: 4e9, Dated: true, Profile: profile}, "time", "limits.future"},
	}
	mixed := slices.Clone(good)
	for i, b := range bad[:5] {
		mixed = slices.Insert(mixed, 10*i, b.row)
	}
	s.produce(0, s.message(mixed...), s.message(bad[5].row))
	look := s.awaitRows(len(good) + len(bad))
	s.matches(look, good)
	if look.Rejected != len(bad) {
		t.Errorf("%d rejected, want %d", look.Rejected, len(bad))
	}

	rejects := map[string]schemas.Reject{}
	for _, reject := range s.rejects() {
		rejects[reject.Subject] = reject
	}
	for i, b := range bad {
		reject := rejects[b.row.Subject]
		original, err := arrowio.NewVisitDecoder(arrowio.Limits{}, nil).Decode(reject.Original)
		s.mentions(reject.Reason, b.reason)
		if reject.Code != b.code || reject.Row != 10*(i%5) || err != nil || len(original) != 1 {
			t.Errorf("%.10s: code %q, row %d, and %d original rows, %v", b.row.Subject, reject.Code, reject.Row, len(original), err)
		}
	}
	s.mentions(s.run("tail", "rejects", "--once"), "short", bad[0].reason)
}

func TestTailFollowsResults(t *testing.T) {
	s := newSite(t, fleet)
	s.startStages()
	s.awaitRows(0)
	tail := s.command("tail", "tests", "--json")
	s.send(simulated(20, 1))
	look := s.awaitRows(100)
	s.await("tail prints the look's test", func() bool { return strings.Contains(tail.output(), look.LookID) })
	s.stop(tail)

	lines := bytes.Split(bytes.TrimSpace([]byte(tail.output())), []byte("\n"))
	var last schemas.TestRecord
	s.must(json.Unmarshal(lines[len(lines)-1], &last))
	if last.Statistic != look.Tests[0].Statistic {
		t.Errorf("tail printed %+v, want %+v", last, look.Tests[0])
	}
	s.mentions(s.run("tail", "estimates", "--once", "--last", "1"), "fleet", "100 visits")
}
