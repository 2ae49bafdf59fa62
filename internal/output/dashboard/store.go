package dashboard

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
)

// mostMonitors bounds the store. Beyond it, the monitor that has been quiet longest is dropped.
const mostMonitors = 1000

// store holds what the topics say about each monitor. Records may come in any order, and twice.
type store struct {
	expected []string
	now      func() time.Time

	mu       sync.Mutex
	monitors map[string]*monitor
	links    map[string]link // by the task that reports it
	skipped  int
	revision int64
}

func newStore(expected []string) *store {
	// Revisions start from the clock, so that a page sees a restarted server's as new.
	s := &store{expected: expected, now: time.Now, revision: time.Now().UnixMicro(), links: map[string]link{cluster: {State: connecting}}}
	s.forget()
	return s
}

// forget drops all that was read.
func (s *store) forget() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.revision++
	s.monitors, s.skipped = map[string]*monitor{}, 0
	for _, name := range s.expected {
		s.monitors[name] = &monitor{name: name, revision: s.revision}
	}
}

// update applies a record, made at some time, to its monitor.
func (s *store) update(name string, at time.Time, apply func(*monitor)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.monitors[name]
	if m == nil {
		if !s.makeRoom(at) {
			return
		}
		m = &monitor{name: name}
		s.monitors[name] = m
	}
	apply(m)
	if at.After(m.heard) {
		m.heard = at
	}
	s.settle(m)
}

// makeRoom reports whether a new monitor, heard at the given time, can be added. It may drop another for that.
func (s *store) makeRoom(at time.Time) bool {
	if len(s.monitors) < mostMonitors {
		return true
	}
	quietest := slices.MinFunc(slices.Collect(maps.Values(s.monitors)), func(a, b *monitor) int { return a.heard.Compare(b.heard) })
	if quietest.heard.After(at) {
		return false
	}
	delete(s.monitors, quietest.name)
	return true
}

// settle shows a monitor's next look if it is due, and gives any change a revision.
func (s *store) settle(m *monitor) {
	m.advance(s.now())
	if m.changed || m.revision == 0 {
		s.revision++
		m.revision = s.revision
		m.changed = false
	}
}

// horizon returns the time before which a monitor's records on a topic would change nothing.
func (s *store) horizon(output feed.Output, name string) time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch m := s.monitors[name]; {
	case m == nil:
	case output == feed.Estimates:
		return m.newest()
	case output == feed.Tests && len(m.history) == keptLooks:
		return m.history[0].At
	case output == feed.Rejects && len(m.rejects) == keptRejects:
		return m.rejects[keptRejects-1].At
	}
	return time.Time{}
}

// skip counts an unreadable record, and returns the count.
func (s *store) skip() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.skipped++
	return s.skipped
}

// report records the state of one task's connection. The zero link withdraws the task's report.
func (s *store) report(task string, l link) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if l == (link{}) {
		delete(s.links, task)
		return
	}
	s.links[task] = l
}

// overview returns the most urgent state that any task reports, and the monitors, the most urgent first.
func (s *store) overview() overview {
	s.mu.Lock()
	defer s.mu.Unlock()
	o := overview{Now: s.now().UTC(), Skipped: s.skipped, Monitors: []heading{}}
	o.Kafka = slices.MinFunc(slices.Collect(maps.Values(s.links)), func(a, b link) int {
		return cmp.Or(slices.Index(linkStates, a.State)-slices.Index(linkStates, b.State), cmp.Compare(a.Reason, b.Reason))
	})
	for _, m := range s.monitors {
		s.settle(m)
		o.Monitors = append(o.Monitors, m.heading())
	}
	slices.SortFunc(o.Monitors, func(a, b heading) int {
		return cmp.Or(slices.Index(monitorStates, a.State)-slices.Index(monitorStates, b.State), cmp.Compare(a.Name, b.Name))
	})
	return o
}

// detail returns a monitor's data. Nothing in it is modified later, so it can be used without the lock.
func (s *store) detail(name string) (detail, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	m := s.monitors[name]
	if m == nil {
		return detail{}, false
	}
	s.settle(m)
	return detail{
		heading: m.heading(), Look: m.look, Shown: listOf(m.shown),
		History: m.pastLooks(), Alerts: listOf(slices.Concat(m.firing(), m.resolved)), Rejects: listOf(m.rejects),
	}, true
}
