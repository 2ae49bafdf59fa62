package dashboard

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// keptLooks is the length of a monitor's history.
	keptLooks = 240
	// keptInFull is how many of the newest looks keep their tests' departures, changes and courses.
	// Those are needed when the look's estimate arrives.
	keptInFull = 4
	// mostTests bounds the tests of one look.
	mostTests = 256
)

// entry is the tests of one look, in the order of the configuration.
type entry struct {
	schemas.Stamp
	tests []schemas.TestRecord
}

// addTest puts a test in the history, and in the look on show if it belongs to that.
func (m *monitor) addTest(test schemas.TestRecord) {
	e := m.entryFor(test.Stamp)
	i, known := slices.BinarySearchFunc(e.tests, test.Index, func(t schemas.TestRecord, index int) int { return t.Index - index })
	if known {
		return
	}
	e.tests = slices.Insert(e.tests, i, test)
	if m.look != nil && m.look.LookID == test.LookID {
		m.addLateTests()
	}
	if len(m.history) > keptLooks {
		m.history = slices.Delete(m.history, 0, 1)
		if test.At.Before(m.history[0].At) {
			return // The entry that was dropped is the test's own.
		}
	}
	m.changed = true
	for _, old := range m.history[:max(0, len(m.history)-keptInFull)] {
		for i := range old.tests {
			test := &old.tests[i]
			test.Departure, test.Change, test.Course, test.Reason = nil, nil, nil, ""
		}
	}
}

// entryFor finds or makes a look's entry. If the entry next to that time has the same id, the look has
// been published again, and the entry keeps the earlier time.
func (m *monitor) entryFor(stamp schemas.Stamp) *entry {
	i, _ := slices.BinarySearchFunc(m.history, stamp.At, func(e entry, at time.Time) int { return e.At.Compare(at) })
	switch {
	case i > 0 && m.history[i-1].LookID == stamp.LookID:
		i--
	case i < len(m.history) && m.history[i].LookID == stamp.LookID:
		m.history[i].At = stamp.At
	default:
		m.history = slices.Insert(m.history, i, entry{Stamp: stamp})
	}
	return &m.history[i]
}

// testsOf returns the tests of a look that have been read.
func (m *monitor) testsOf(lookID string) []schemas.Test {
	tests := []schemas.Test{}
	for _, e := range slices.Backward(m.history) {
		if e.LookID == lookID {
			for _, record := range e.tests {
				tests = append(tests, record.Test)
			}
			break
		}
	}
	return tests
}

func (m *monitor) pastLooks() []pastLook {
	looks := make([]pastLook, len(m.history))
	for i, e := range m.history {
		looks[i] = pastLook{LookID: e.LookID, At: e.At}
		for _, t := range e.tests {
			looks[i].Tests = append(looks[i].Tests, outcome{Name: t.Name, Verdict: t.Verdict, PValue: t.PValue, Effect: t.Effect})
		}
	}
	return looks
}
