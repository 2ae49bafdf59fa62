package pipeline

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/internal/monitor/replay"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var firstMorning = time.Date(2025, time.March, 1, 6, 0, 0, 0, time.UTC)

const eventfulDays = 62

// eventfulFile has a visit each morning from 40 units. It is in the order of the units, and not of time.
func eventfulFile() string {
	random := rand.New(rand.NewPCG(1, 2))
	lines := []string{"subject,time,x,y"}
	for unit := range 40 {
		for day := range eventfulDays {
			level := float64(unit % 7)
			switch {
			case day >= 15 && day < 22: // a step
				level += 1.5
			case day >= 22 && day < 29: // a second step, and then a return
				level += 4
			}
			if unit == 3 && day >= 33 && day < 46 { // one unit moves alone
				level += 15
			}
			x, y := fmt.Sprint(level+random.NormFloat64()), fmt.Sprint(level+random.NormFloat64())
			switch {
			case day >= 38 && day < 41: // a gap
				continue
			case day == 43 && unit%4 == 0: // rows that cannot be read
				x = "broken"
			case day == 44 && unit%4 == 1: // rows that the gate refuses
				x = "1e200"
			case day == 49 && unit%2 == 0: // missing values
				y = ""
			case day >= 52 && day < 59 && unit >= 15: // silent units
				continue
			}
			lines = append(lines, fmt.Sprintf("unit-%d,%s,%s,%s", unit, firstMorning.AddDate(0, 0, day).Format(time.RFC3339), x, y))
		}
	}
	return strings.Join(lines, "\n")
}

func TestAReplayListsTheAlertsOfTheRealStages(t *testing.T) {
	r := newRig(t, "seed: 0")
	r.config.Monitors = testkit.Must(config.Parse([]byte(`monitors:
  - name: fleet
    every: 1h
    time: {window: 20d}
    profile: {points: 2, max_missing: 0.5}
    tests: [{hypothesis: unchanged, tolerance: 0.8}, {hypothesis: constant, tolerance: 0.5, draws: 499}]
    alerts: {per: 5d, silence: 30h, quiet: 0.25, units: 6}
`)))(t).Monitors
	m, path := r.config.Monitors[0], testkit.File(t, "visits.csv", eventfulFile())
	open := func() *intake.Files {
		files := testkit.Must(intake.Open(r.ctx, []string{path}, m, intake.TableOptions(m)))(t)
		t.Cleanup(func() { r.must(files.Close()) })
		return files
	}

	files := open()
	files.History = &intake.History{}
	_, _, err := files.Load(&sufficient.State{}, r.config.Limits)
	r.must(err)
	daily := replay.Options{Every: config.Extent{Value: 24 * 60 * 60, IsDuration: true}}
	schedule := testkit.Must(replay.NewSchedule(m, files.History, daily))(t)
	replayed := testkit.Must(schedule.Run(r.ctx, m, r.config.Limits, func() {}))(t)

	var live []schemas.ReplayAlert
	for _, a := range r.streamInEventTime(open()) {
		at := float64(a.At.Unix())
		live = append(live, schemas.ReplayAlert{ID: a.ID, Follows: a.Follows, Cause: a.Cause, Test: a.Test, Time: at, FileTime: &at, State: a.State, Summary: a.Summary})
		t.Logf("day %5.2f: %s %s %s: %s", a.At.Sub(firstMorning).Hours()/24, a.Cause, a.Test, a.State, a.Summary)
	}
	for i := range replayed {
		replayed[i].Look = 0 // a stream does not number its looks
	}
	if diff := cmp.Diff(live, replayed); diff != "" {
		t.Errorf("the alerts differ (-live +replayed):\n%s", diff)
	}
	if !slices.ContainsFunc(live, func(a schemas.ReplayAlert) bool { return a.Follows != "" }) {
		t.Error("the second step raised no further alert")
	}
	causes := []string{schemas.CauseDeparture, schemas.CauseSilence, schemas.CauseRejects, schemas.CauseMissing, schemas.CauseQuiet, schemas.CauseUnits}
	for _, cause := range causes {
		for _, state := range []string{schemas.Firing, schemas.Resolved} {
			if !slices.ContainsFunc(live, func(a schemas.ReplayAlert) bool { return a.Cause == cause && a.State == state }) {
				t.Errorf("no alert of %s was %s, so the file does not try it", cause, state)
			}
		}
	}
}

// streamInEventTime sends each row to the real stages at its own time, has the aggregator take every
// one of its ticks, and returns what reached the alerts topic.
func (r *rig) streamInEventTime(files *intake.Files) (alerts []schemas.Alert) {
	due := map[int64][]arrowio.Row{}
	for {
		visit, err := files.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		r.must(err)
		due[int64(visit.Time)] = append(due[int64(visit.Time)], visit.Row)
	}
	finished := make(chan error, 1)
	passTime := func(ctx context.Context, w *watcher, tick func(time.Time) error) (err error) {
		sent, end := 0, firstMorning.AddDate(0, 0, eventfulDays)
		for now := firstMorning; err == nil && now.Before(end); now = now.Add(w.rule.Monitor.Every.Duration) {
			sent += len(due[now.Unix()])
			err = r.sendAt(now, due[now.Unix()])
			if err != nil {
				break
			}
			for rowsMerged(w.replica) < sent && ctx.Err() == nil {
				time.Sleep(time.Millisecond)
			}
			err = tick(now)
		}
		finished <- err
		<-ctx.Done()
		return ctx.Err()
	}
	r.start(NewIngest)
	r.start(func(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Stage, error) {
		return newAggregator(c, log, registry, passTime)
	})
	r.await("the last tick has passed", func() bool { return len(finished) > 0 })
	r.must(<-finished)

	topic := r.feed.Topic(feed.Alerts)
	for partition := range testkit.Must(r.feed.Partitions(r.ctx, topic))(r) {
		_, err := r.feed.Scan(r.ctx, topic, partition, kafkaio.First, func(batch kafkaio.Batch) (err error) {
			for _, message := range batch.Messages {
				alerts = append(alerts, schemas.Alert{})
				err = errors.Join(err, json.Unmarshal(message.Value, &alerts[len(alerts)-1]))
			}
			return err
		})
		r.must(err)
	}
	return alerts
}

// sendAt writes a message for each row, with a timestamp. A row that could not be read is a message that cannot be.
func (r *rig) sendAt(now time.Time, rows []arrowio.Row) (err error) {
	if len(rows) == 0 {
		return nil
	}
	topic := r.feed.Visits("fleet")
	partitions, err := r.feed.Partitions(r.ctx, topic)
	messages := map[int][]kafkaio.Message{}
	for _, row := range rows {
		value := []byte(row.Problem)
		if err == nil && row.Problem == "" {
			value, err = arrowio.AppendVisits(nil, []arrowio.Row{row})
		}
		if err != nil {
			return err
		}
		partition := kafkaio.PartitionFor([]byte(row.Subject), partitions)
		messages[partition] = append(messages[partition], kafkaio.Message{Time: now, Value: value})
	}
	for partition, own := range messages {
		err = errors.Join(err, r.feed.Produce(r.ctx, topic, partition, own))
	}
	return err
}

func rowsMerged(r *replica) (rows int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range r.partitions {
		rows += p.checkpoint.Rows
	}
	return rows
}
