package alerting

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/meanwatch/meanwatch/internal/output/display"
)

const (
	// namedInAlert and namedInSummary are the most units that an alert lists, and that its summary names.
	namedInAlert   = 50
	namedInSummary = 5
)

// keyOf returns the hash that stands for a subject in a watch's memory. It has no salt, so a name that is
// guessed can be matched. The stored state has names only in its pending alerts, until those are published.
func keyOf(subject string) int64 {
	sum := sha256.Sum256([]byte(subject))
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// shortName cuts a subject's name to a length that suits a summary.
func shortName(subject string) string { return fmt.Sprintf("%.60s", subject) }

// listOf joins the first few of some phrases, and says how many more there are out of a total.
func listOf(phrases []string, total int) string {
	phrases = phrases[:min(len(phrases), namedInSummary)]
	text := strings.Join(phrases, ", ")
	if total > len(phrases) {
		text += " and " + display.Number(total-len(phrases)) + " more"
	}
	return text
}

// calendar returns what writes the times of a tick's look for people. The look must have visits.
func (r *Rule) calendar(t tick) display.Calendar {
	return display.NewCalendar(display.AxisOf(t.latest.Summary), t.latest.Domain[0], t.latest.Domain[1], r.Monitor.Columns.Time)
}
