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

// keyOf returns what stands for a subject in the stored state, which must keep no names.
func keyOf(subject string) int64 {
	sum := sha256.Sum256([]byte(subject))
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// shortName cuts a subject's name to a length that suits a summary.
func shortName(subject string) string { return fmt.Sprintf("%.60s", subject) }

// listOf writes the first few of some phrases, and how many of a total that leaves out.
func listOf(phrases []string, total int) string {
	phrases = phrases[:min(len(phrases), namedInSummary)]
	text := strings.Join(phrases, ", ")
	if total > len(phrases) {
		text += " and " + display.Number(total-len(phrases)) + " more"
	}
	return text
}
