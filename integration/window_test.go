package integration

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/sufficient"
)

var sliding = strings.Replace(fleet, "every:", "time: {window: 1}, every:", 1)

// shifted returns visits so much later.
func shifted(rows []arrowio.Row, by float64) []arrowio.Row {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].Time += by
	}
	return rows
}

func TestSlidingWindow(t *testing.T) {
	s := newSite(t, sliding)
	s.compactEagerly()
	ingest, aggregator := s.startStages()
	var history []arrowio.Row
	step := func(rows []arrowio.Row) (visits, rejected int) {
		s.send(rows)
		history = append(history, rows...)
		look := s.awaitRows(len(history))
		s.matches(look, history)
		return look.Visits, look.Rejected
	}
	at := func(subject string, time float64) []arrowio.Row {
		return []arrowio.Row{{Subject: subject, Time: time, Profile: history[0].Profile}}
	}
	step(simulated(40, 1))
	step(shifted(simulated(40, 2), 1))
	held, _ := step(shifted(simulated(40, 3), 2))
	if held < 190 || held > 210 {
		t.Errorf("the window has %d visits, of 200 in each", held)
	}

	if visits, rejected := step(at("slow", 2.1)); visits != held+1 || rejected != 0 {
		t.Errorf("late, but inside the window: %d visits and %d rejected, after %d", visits, rejected, held)
	}
	if visits, rejected := step(at("slow", 1.5)); visits != held+1 || rejected != 1 || s.rejects()[0].Code != "late" {
		t.Errorf("before the window: %d visits, and rejects %+v", visits, s.rejects())
	}
	if visits, _ := step(at("wild", 1e6)); visits != held+1 {
		t.Errorf("a wild time leaves %d visits of %d", visits, held+1)
	}
	s.mentions(fmt.Sprint(s.newest().Warnings), `"wild"`, "far ahead of the fleet")
	if visits, rejected := step(at("wild", 2.5)); visits != held+2 || rejected != 1 {
		t.Errorf("after a wild time: %d visits and %d rejected", visits, rejected)
	}

	last := s.newest()
	s.awaitCompacted(cluster.Shared(t), "the changelog has only the visits held", func(all []sufficient.Contribution) bool {
		return len(all) == last.Input.Accepted && !slices.ContainsFunc(all, func(c sufficient.Contribution) bool { return c.Changes[0].Time < 1.9 })
	})
	_, _, look := s.restart(ingest, aggregator)
	s.sameNumbers(look, last)
	if _, rejected := step(at("slow", 1.6)); rejected != 2 {
		t.Errorf("after a restart, %d rejected", rejected)
	}
}
