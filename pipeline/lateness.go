package pipeline

import (
	"math"
	"sync"

	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// neighbours is what an ingest instance's partitions of one monitor share.
type neighbours struct {
	mu      sync.Mutex
	visits  map[int]int
	window  sufficient.Window
	movedAt int64 // the clock of the last message that moved the window
}

func newNeighbours(m config.Monitor) *neighbours {
	return &neighbours{visits: map[int]int{}, window: m.Time.NewWindow()}
}

// report notes how many visits a partition holds, and returns how many the others do.
func (n *neighbours) report(partition, visits int) (elsewhere int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.visits[partition] = visits
	for _, held := range n.visits {
		elsewhere += held
	}
	return elsewhere - visits
}

// forgetWindow is called when a partition has gone to another instance. An erasure there could take
// back what moved the window, and this instance would not see it. The visits that follow move it again.
func (n *neighbours) forgetWindow() {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.window = sufficient.Window{Length: n.window.Length, Quorum: n.window.Quorum}
}

// lateness tracks a sliding window for one partition. Ingest sees only part of the fleet, so its
// window is never ahead of the aggregator's, and what it rejects as late would not have counted.
type lateness struct {
	window sufficient.Window
	shared *neighbours
	last   float64 // the time of the last visit seen
	swept  int     // the visits held after the last expiry
}

func newLateness(m config.Monitor, shared *neighbours) lateness {
	return lateness{window: m.Time.NewWindow(), shared: shared}
}

func (l *lateness) sliding() bool { return l.window.Length > 0 }

// start returns the time before which a visit that was sent at clock is late. The other partitions
// count only if they got so far before then: one that is merely read sooner makes nobody late.
func (l *lateness) start(clock int64) float64 {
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

func (l *lateness) observe(c sufficient.Contribution) {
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
				l.last = change.Time
			} else {
				window.Forget(c.Subject)
			}
		}
	}
	if l.shared.window.Reached() != before {
		l.shared.movedAt = max(l.shared.movedAt, c.Origin.Clock)
	}
}

// expire forgets old visits each time the state has grown by an eighth. Forgetting too many costs
// ingest nothing, so a partition with too few subjects for a quorum goes by its last visit.
func (l *lateness) expire(state *sufficient.State) {
	if !l.sliding() || state.Visits() <= l.swept+l.swept/8 {
		return
	}
	before := l.window.Start()
	if math.IsInf(before, -1) {
		before = l.last - l.window.Length
	}
	state.Expire(before)
	l.swept = state.Visits()
}
