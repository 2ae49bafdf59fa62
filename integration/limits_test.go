package integration

import (
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestLimitsRejectOnlyWhatIsPastThem(t *testing.T) {
	s := newSite(t, fleet+"limits: {rows: 50, visits_per_subject: 4}\n")
	s.startStages()
	visits := simulated(20, 1)
	var kept []arrowio.Row
	for own := range slices.Chunk(visits, 5) {
		kept = append(kept, own[:4]...)
	}
	s.send(slices.Concat(visits, corrected(kept)))
	s.produce(0, s.message(visits...), kafkaio.Message{Value: make([]byte, kafkaio.MaxMessage)})
	look := s.awaitRows(len(visits) + len(kept) + 2)
	s.matches(look, corrected(kept))

	var overLimit, truncated int
	for _, reject := range s.rejects() {
		switch {
		case reject.Truncated:
			truncated++
		case reject.Row < 0:
			s.mentions(reject.Reason, "50")
		default:
			s.mentions(reject.Reason, "limits.visits_per_subject is 4")
			overLimit++
		}
	}
	if look.Rejected != 22 || overLimit != 20 || truncated != 1 {
		t.Errorf("%d rejected, %d over the subject's limit, %d truncated", look.Rejected, overLimit, truncated)
	}
}
