package integration

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// stamped returns a message for each row, with a timestamp of its sender's.
func (s *site) stamped(at time.Time, rows []arrowio.Row) (messages []kafkaio.Message) {
	for _, row := range rows {
		message := s.message(row)
		message.Time = at
		messages = append(messages, message)
	}
	return messages
}

func TestAMessageFromTheFutureDefeatsNoErasureAndNoSilence(t *testing.T) {
	for _, stages := range []string{"running", "started afterwards"} {
		t.Run(stages, func(t *testing.T) {
			s := newSite(t, strings.Replace(fleet, "every:", "alerts: {silence: 1s}, every:", 1))
			s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Visits(s.monitor), Partitions: 4})) // with the senders' timestamps
			var ingest *process
			if stages == "running" {
				ingest, _ = s.startStages()
				ingest.awaitReady()
			}
			// Another client's partitioner puts the subjects where meanwatch erase does not.
			visits, future := simulated(20, 1), time.Now().Add(50*time.Minute)
			first, second := visits[0].Subject, visits[5].Subject
			elsewhere := func(subject string) int { return (kafkaio.PartitionFor([]byte(subject), 4) + 1) % 4 }
			s.produce(elsewhere(first), s.stamped(future, visits[:1])...)
			s.produce(elsewhere(first), s.stamped(time.Now(), visits[1:5])...)
			s.produce(elsewhere(second), s.stamped(time.Now(), visits[5:10])...)
			s.send(visits[10:])
			s.run("erase", first)
			// An erasure from the future reaches what was sent before it, and not what is sent later.
			s.produce((elsewhere(second)+1)%4, s.stamped(future, erasure(second))...)
			if ingest == nil {
				ingest, _ = s.startStages()
			}
			s.matches(s.awaitRows(102), visits[10:])
			s.produce(elsewhere(second), s.stamped(time.Now(), visits[5:10])...)
			s.matches(s.awaitRows(107), visits[5:])
			s.mentions(ingest.log(), "stamped ahead")

			s.await("silence fires after the last visit", func() bool {
				alerts := slices.DeleteFunc(s.alerts(), func(a schemas.Alert) bool { return a.Cause != schemas.CauseSilence })
				return len(alerts) > 0 && alerts[len(alerts)-1].State == schemas.Firing
			})
		})
	}
}
