package pipeline

import (
	"math"
	"sync"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// sharedView is what one ingest instance's workers know together of a monitor. It lets the limit on
// a monitor's visits, and its window, take account of all the partitions that the instance has.
type sharedView struct {
	mu      sync.Mutex
	visits  map[int]int // by partition
	window  sufficient.Window
	movedAt int64 // the clock of the last message that moved the window
}

func newSharedView(m config.Monitor) *sharedView {
	return &sharedView{visits: map[int]int{}, window: m.Time.NewWindow()}
}

// reportVisits notes how many visits a partition holds, and returns how many the others do.
func (v *sharedView) reportVisits(partition, visits int) (elsewhere int) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.visits[partition] = visits
	for _, held := range v.visits {
		elsewhere += held
	}
	return elsewhere - visits
}

// forgetWindow resets the shared window when a partition has gone to another instance. The subjects that
// moved the window could now be erased in that partition, unseen by this instance. New visits move it again.
func (v *sharedView) forgetWindow() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.window = sufficient.Window{Length: v.window.Length, Quorum: v.window.Quorum}
}

// lateness decides which of a partition's visits are too old for the monitor's sliding window.
// Ingest sees only part of the fleet, so its window is never ahead of the aggregator's. A visit that it
// rejects as late would therefore not have counted in a look. The exception is a visit that has moved the window
// and is erased or retracted in another partition. Ingest learns of that only at its next restore.
type lateness struct {
	window      sufficient.Window // as this partition alone has moved it
	shared      *sharedView
	lastTime    float64 // the time of the last visit seen
	afterExpiry int     // how many visits the state held after the last expiry
}

func newLateness(m config.Monitor, shared *sharedView) lateness {
	return lateness{window: m.Time.NewWindow(), shared: shared}
}

// sliding reports whether the monitor has a window.
func (l *lateness) sliding() bool { return l.window.Length > 0 }

// windowStart returns the time before which a visit is late, for a message with the given clock.
// The order in which partitions are read must not cause rejects. So the shared window is used only
// if the message that last moved it was sent no later than this one.
func (l *lateness) windowStart(clock int64) float64 {
	if !l.sliding() {
		return math.Inf(-1)
	}
	l.shared.mu.Lock()
	defer l.shared.mu.Unlock()
	if l.shared.movedAt > clock {
		return l.window.Start()
	}
	return max(l.window.Start(), l.shared.window.Start())
}

// moveWindows shows a contribution to both windows. After a retraction or an erasure, its subject no
// longer counts towards them.
func (l *lateness) moveWindows(c sufficient.Contribution) {
	if !l.sliding() {
		return
	}
	l.shared.mu.Lock()
	defer l.shared.mu.Unlock()
	before := l.shared.window.Reached()
	for _, change := range c.Changes {
		for _, window := range []*sufficient.Window{&l.window, &l.shared.window} {
			if change.Op == sufficient.Upsert {
				window.Observe(c.Subject, change.Time)
				l.lastTime = change.Time
			} else {
				window.Forget(c.Subject)
			}
		}
	}
	if l.shared.window.Reached() != before {
		l.shared.movedAt = max(l.shared.movedAt, c.Origin.Clock)
	}
}

// reviseWindows makes a subject count towards both windows only with the visits that the state still has.
// A restore calls it when one of the subject's records has been removed.
func (l *lateness) reviseWindows(state *sufficient.State, subject string) {
	latest := math.Inf(-1)
	for _, change := range state.Changes(subject) {
		if change.Op == sufficient.Upsert {
			latest = change.Time
		}
	}
	l.shared.mu.Lock()
	defer l.shared.mu.Unlock()
	for _, window := range []*sufficient.Window{&l.window, &l.shared.window} {
		window.Forget(subject)
		if !math.IsInf(latest, -1) {
			window.Observe(subject, latest)
		}
	}
}

// expire removes the visits before the window from the state, each time that has grown by an eighth.
// A partition with too few subjects for a quorum has no window of its own, and measures from its last
// visit. That may remove too many, which does no harm: the state serves only the limits on visits.
func (l *lateness) expire(state *sufficient.State) {
	if !l.sliding() || state.Visits() <= l.afterExpiry+l.afterExpiry/8 {
		return
	}
	before := l.window.Start()
	if math.IsInf(before, -1) {
		before = l.lastTime - l.window.Length
	}
	state.Expire(before)
	l.afterExpiry = state.Visits()
}
