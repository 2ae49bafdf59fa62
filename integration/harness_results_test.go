package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// newest returns the monitor's newest look, which is empty if there is none yet.
func (s *site) newest() schemas.Look {
	s.Helper()
	look, err := s.feed.Latest(s.ctx, s.monitor)
	if !errors.Is(err, feed.ErrNoLook) && !errors.Is(err, kafkaio.ErrNoTopic) {
		s.must(err)
	}
	return look
}

// awaitLook returns the first look that is wanted.
func (s *site) awaitLook(what string, wanted func(schemas.Look) bool) (look schemas.Look) {
	s.Helper()
	defer func() {
		if s.Failed() {
			s.Logf("the last look had %+v", look.Summary)
		}
	}()
	s.await("a look "+what, func() bool { look = s.newest(); return look.LookID != "" && wanted(look) })
	return look
}

// awaitRows returns the look that accounts for so many rows of input.
func (s *site) awaitRows(rows int) schemas.Look {
	s.Helper()
	look := s.awaitLook(fmt.Sprintf("accounts for %d rows", rows), func(l schemas.Look) bool { return l.Input.Rows >= rows })
	if look.Input.Rows != rows {
		s.Fatalf("the look accounts for %d rows, and %d were sent", look.Input.Rows, rows)
	}
	return look
}

// restart stops the stages and starts others. It returns those, and the first look that they publish.
func (s *site) restart(old ...*process) (ingest, aggregator *process, first schemas.Look) {
	s.Helper()
	s.stop(old...)
	stopped := time.Now()
	ingest, aggregator = s.startStages()
	first = s.awaitLook("comes after the restart", func(l schemas.Look) bool { return l.At.After(stopped) })
	ingest.awaitReady()
	return ingest, aggregator, first
}

// printedLook runs analyze or latest with --json.
func (s *site) printedLook(arguments ...string) (look schemas.Look) {
	s.Helper()
	s.must(json.Unmarshal([]byte(s.run(append(arguments, "--json", "--monitor", s.monitor)...)), &look))
	return look
}

// file writes visits as JSON lines.
func (s *site) file(rows []arrowio.Row) string {
	s.Helper()
	var text strings.Builder
	for _, row := range rows {
		s.must(json.NewEncoder(&text).Encode(struct {
			Subject string    `json:"subject"`
			Time    float64   `json:"time"`
			Profile []float64 `json:"profile"`
		}{row.Subject, row.Time, row.Profile}))
	}
	return testkit.File(s, "visits.jsonl", text.String())
}

// matches fails unless a look is, bit for bit, what analyze makes of the visits that a history leaves.
func (s *site) matches(look schemas.Look, history []arrowio.Row) {
	s.Helper()
	s.sameNumbers(look, s.printedLook("analyze", s.file(remaining(history))))
}

// sameNumbers compares two looks bit for bit. It leaves out the clock, the account of the input,
// and the names of points, which analyze takes from a file's header.
func (s *site) sameNumbers(got, want schemas.Look) {
	s.Helper()
	if want.Visits == 0 || len(want.Estimate.Mean) == 0 {
		s.Fatalf("the look to compare with is empty: %+v", want.Summary)
	}
	if got.Rejected == want.Rejected && got.LookID != want.LookID {
		s.Errorf("look id %s, want %s", got.LookID, want.LookID)
	}
	if diff := cmp.Diff(want, got,
		cmp.Comparer(func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }), cmpopts.EquateEmpty(),
		cmpopts.IgnoreFields(schemas.Look{}, "At", "Seconds", "LookID", "Input", "Rejected", "Warnings", "Estimate.Labels"),
	); diff != "" {
		s.Errorf("the looks differ (-want +got):\n%.3000s", diff)
	}
}

// messages returns all that a topic holds now, partition after partition.
func (s *site) messages(topic string) (all []kafkaio.Message) {
	s.Helper()
	for partition := range testkit.Must(s.feed.Partitions(s.ctx, topic))(s) {
		_, err := s.feed.Scan(s.ctx, topic, partition, kafkaio.First, func(batch kafkaio.Batch) error {
			all = append(all, batch.Messages...)
			return nil
		})
		s.must(err)
	}
	return all
}

func (s *site) rejects() (all []schemas.Reject) {
	s.Helper()
	for _, message := range s.messages(s.feed.Topic(feed.Rejects)) {
		all = append(all, testkit.Must(arrowio.Decode[schemas.Reject](message.Value))(s)...)
	}
	return all
}

func (s *site) alerts() (all []schemas.Alert) {
	s.Helper()
	s.must(s.feed.EnsureOutputs(s.ctx))
	for _, message := range s.messages(s.feed.Topic(feed.Alerts)) {
		all = append(all, testkit.Must(feed.DecodeAlert(message.Value))(s))
	}
	return all
}

// awaitAlert returns the monitor's first alert of a cause in a state.
func (s *site) awaitAlert(cause, state string) (alert schemas.Alert) {
	s.Helper()
	s.await("an alert of "+cause+" is "+state, func() bool {
		for _, alert = range s.alerts() {
			if alert.Monitor == s.monitor && alert.Cause == cause && alert.State == state {
				return true
			}
		}
		return false
	})
	return alert
}
