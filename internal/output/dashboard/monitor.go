package dashboard

import (
	"maps"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/thin"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// keptUnfinished bounds the looks of which only some parts have come.
	keptUnfinished = 3
	// testsWait is how long an estimate waits for its tests, which come by another topic.
	testsWait = 3 * time.Second
)

// monitor is what is known of one monitor. The store's lock guards it.
type monitor struct {
	name string
	// heard is the time of its newest record.
	heard time.Time
	// changed says that its detail has changed since it was given the revision.
	revision int64
	changed  bool

	// look is the look on show. It holds only the points that shown lists. Answers to requests share
	// it, so it is replaced and never modified.
	look  *schemas.Look
	shown []int
	// next is a newer estimate whose tests have not all come, and due is when to show it without them.
	next       *schemas.EstimateRecord
	due        time.Time
	unfinished map[int64]*feed.Assembler // by the look's time in microseconds

	history  []entry         // oldest first
	current  []schemas.Alert // as [monitor.addAlert] describes; newest first
	resolved []schemas.Alert // newest first
	rejects  []reject        // newest first
}

func (m *monitor) heading() heading {
	h := headingOf(m.name, m.look)
	h.Revision = m.revision
	if len(m.firing()) > 0 {
		h.State = alerting
	}
	return h
}

// newest returns the time of the newest whole estimate.
func (m *monitor) newest() time.Time {
	switch {
	case m.next != nil:
		return m.next.At
	case m.look != nil:
		return m.look.At
	}
	return time.Time{}
}

// addEstimate takes a part of an estimate. It fails if the parts do not make a surface.
func (m *monitor) addEstimate(part schemas.EstimateRecord) error {
	if !part.At.After(m.newest()) {
		return nil
	}
	// An assembler drops all its parts when any look is whole. Old and new looks are read at the
	// same time here, so each has its own.
	at := part.At.UnixMicro()
	if m.unfinished == nil {
		m.unfinished = map[int64]*feed.Assembler{}
	}
	if m.unfinished[at] == nil {
		m.unfinished[at] = &feed.Assembler{}
	}
	whole, complete := m.unfinished[at].Add(part)
	if !complete {
		if len(m.unfinished) > keptUnfinished {
			delete(m.unfinished, slices.Min(slices.Collect(maps.Keys(m.unfinished))))
		}
		return nil
	}
	delete(m.unfinished, at)
	if err := checkEstimate(whole); err != nil {
		return err
	}
	maps.DeleteFunc(m.unfinished, func(other int64, _ *feed.Assembler) bool { return other < at })
	m.next = &whole
	return nil
}

// advance shows the next look once its tests have come, or it has waited long enough.
func (m *monitor) advance(now time.Time) {
	if m.next == nil {
		return
	}
	if m.due.IsZero() {
		m.due = now.Add(testsWait)
	}
	tests := m.testsOf(m.next.LookID)
	if len(tests) < m.next.Tests && now.Before(m.due) {
		return
	}
	look, shown := thin.Look(schemas.Look{Stamp: m.next.Stamp, Summary: m.next.Summary, Estimate: m.next.Estimate, Tests: tests})
	m.look, m.shown = &look, shown
	m.next, m.due = nil, time.Time{}
	m.changed = true
}

// addLateTests gives the look on show those of its tests that came after it.
func (m *monitor) addLateTests() {
	if tests := m.testsOf(m.look.LookID); len(tests) > len(m.look.Tests) {
		look := *m.look
		look.Tests = thin.Tests(tests, m.shown)
		m.look = &look
	}
}
