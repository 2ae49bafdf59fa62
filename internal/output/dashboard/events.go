package dashboard

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
)

const (
	keptResolved = 50
	keptRejects  = 20
	// keptCurrent has room for every test and every other cause.
	keptCurrent = 2 * mostTests
)

// addAlert follows the rule of [feed.Board], in bounded memory. Alerts with the same cause and test
// that follow the same alert share one place in m.current, which goes to the one that began last.
// A firing that is read after its own resolution changes nothing.
func (m *monitor) addAlert(alert schemas.Alert) {
	newestFirst := func(a, b schemas.Alert) int { return cmp.Or(b.At.Compare(a.At), cmp.Compare(a.ID, b.ID)) }
	if alert.State == schemas.Resolved && insertBounded(&m.resolved, alert, keptResolved, newestFirst) {
		m.changed = true
	}
	i := slices.IndexFunc(m.current, func(a schemas.Alert) bool {
		return a.Cause == alert.Cause && a.Test == alert.Test && a.Follows == alert.Follows
	})
	if i >= 0 {
		old := m.current[i]
		resolves := old.ID == alert.ID && old.State == schemas.Firing && alert.State == schemas.Resolved
		if !resolves && !alert.Since.After(old.Since) {
			return
		}
		m.current = slices.Delete(m.current, i, i+1)
	}
	if insertBounded(&m.current, alert, keptCurrent, newestFirst) {
		m.changed = true
	}
}

// firing returns the alerts that are firing, the newest first.
func (m *monitor) firing() []schemas.Alert {
	return slices.DeleteFunc(slices.Clone(m.current), func(a schemas.Alert) bool { return a.State != schemas.Firing })
}

func (m *monitor) addReject(r schemas.Reject) {
	brief := reject{At: r.At, Partition: r.Partition, Offset: r.Offset, Row: r.Row, Code: r.Code, Reason: r.Reason, Subject: r.Subject}
	newestFirst := func(a, b reject) int {
		return cmp.Or(b.At.Compare(a.At), cmp.Compare(b.Partition, a.Partition), cmp.Compare(b.Offset, a.Offset), cmp.Compare(b.Row, a.Row))
	}
	if insertBounded(&m.rejects, brief, keptRejects, newestFirst) {
		m.changed = true
	}
}

// insertBounded puts a value in a sorted list unless it is there already, and keeps only the first
// most values. It reports whether the list changed.
func insertBounded[T any](list *[]T, value T, most int, order func(a, b T) int) bool {
	i, known := slices.BinarySearchFunc(*list, value, order)
	if known || i >= most {
		return false
	}
	*list = slices.Insert((*list)[:min(len(*list), most-1)], i, value)
	return true
}
