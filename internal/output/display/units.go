package display

import (
	"fmt"
	"strings"

	"github.com/meanwatch/meanwatch/schemas"
)

// unitsInLine is the most units that a line names.
const unitsInLine = 4

// quietUnits describes the units of a look that have stopped reporting.
func quietUnits(s schemas.Summary) string {
	q, axis := s.Quiet, AxisOf(s)
	if q.Count == 0 {
		return "no unit is overdue"
	}
	side := "within"
	if q.Share > q.Limit {
		side = "over"
	}
	var names []string
	for _, silent := range q.Subjects[:min(unitsInLine, len(q.Subjects))] {
		names = append(names, fmt.Sprintf("%s (last at %s)", silent.Subject, axis.Time(silent.Last)))
	}
	return fmt.Sprintf("%s of %s stopped reporting (%s%%, %s the limit of %.4g%%): %s",
		Number(q.Count), Count(q.Count+q.Reporting, "unit"), Rounded(100*q.Share), side, 100*q.Limit, andMore(names, q.Count))
}

// movedUnits describes the single units of a look that have moved.
func movedUnits(s schemas.Summary) string {
	u, axis := s.Units, AxisOf(s)
	if u.Judged == 0 {
		return "no unit has enough visits to be judged alone"
	}
	text := fmt.Sprintf("%s of %s moved by over %g times their usual variation", Number(u.Count), Count(u.Judged, "unit"), u.Limit)
	if u.Count == 0 {
		return text
	}
	var names []string
	for _, moved := range u.Subjects[:min(unitsInLine, len(u.Subjects))] {
		names = append(names, fmt.Sprintf("%s (%s times, since %s)", moved.Subject, Rounded(moved.Multiple), axis.Time(moved.Onset)))
	}
	return text + ": " + andMore(names, u.Count)
}

// andMore joins some names, and says how many of a total they leave out.
func andMore(names []string, total int) string {
	text := strings.Join(names, ", ")
	if total > len(names) {
		text += ", and " + Number(total-len(names)) + " more"
	}
	return text
}
