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

// addAlert follows the rule of feed.Board, in bounded memory: for each cause, test and alert
// followed, the one that began last counts, and a firing that is read after its resolution does not fire again.
func (m *monitor) addAlert(alert schemas.Alert) {
	newestFirst := func(a, b schemas.Alert) int { return cmp.Or(b.At.Compare(a.At), cmp.Compare(a.ID, b.ID)) }
	if alert.State == schemas.Resolved {
		m.changed = keep(&m.resolved, alert, keptResolved, newestFirst) || m.changed
	}
	if i := slices.IndexFunc(m.current, func(a schemas.Alert) bool {
		return a.Cause == alert.Cause && a.Test == alert.Test && a.Follows == alert.Follows
	}); i >= 0 {
		old := m.current[i]
		if resolves := old.ID == alert.ID && old.State == schemas.Firing && alert.State == schemas.Resolved; !resolves && !alert.Since.After(old.Since) {
			return
		}
		m.current = slices.Delete(m.current, i, i+1)
	}
	m.changed = keep(&m.current, alert, keptCurrent, newestFirst) || m.changed
}

func (m *monitor) firing() []schemas.Alert {
	return slices.DeleteFunc(slices.Clone(m.current), func(a schemas.Alert) bool { return a.State != schemas.Firing })
}

func (m *monitor) addReject(r schemas.Reject) {
	brief := reject{At: r.At, Partition: r.Partition, Offset: r.Offset, Row: r.Row, Code: r.Code, Reason: r.Reason, Subject: r.Subject}
	m.changed = keep(&m.rejects, brief, keptRejects, func(a, b reject) int {
		return cmp.Or(b.At.Compare(a.At), cmp.Compare(b.Partition, a.Partition), cmp.Compare(b.Offset, a.Offset), cmp.Compare(b.Row, a.Row))
	}) || m.changed
}

// keep puts a value in a sorted list of bounded length, and reports whether the list changed.
func keep[T any](list *[]T, value T, most int, order func(a, b T) int) bool {
	i, known := slices.BinarySearchFunc(*list, value, order)
	if known || i >= most {
		return false
	}
	*list = slices.Insert((*list)[:min(len(*list), most-1)], i, value)
	return true
}
