package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
	"github.com/meanwatch/meanwatch/schemas"
)

const (
	// Alertmanager forgets an alert at its end time, so a firing one is sent again and again.
	resendEvery = time.Minute
	validFor    = 5 * resendEvery
)

// toAlertmanager keeps an Alertmanager told of each alert's present state. It reads the topic from
// the start, because what is firing may have fired long ago.
func (d *destination) toAlertmanager(ctx context.Context, p partition) error {
	source := p.feed.Read(p.topic, p.number, kafkaio.First)
	defer source.Close()
	board, backoff := feed.Board{}, deliveryBackoff()
	// due is when to send next. Any new record makes it at once.
	var due time.Time
	for {
		batch, err := source.Next(ctx)
		if err != nil {
			return err
		}
		board.Add(batch.Messages...)
		if len(batch.Messages) > 0 {
			due = time.Time{}
		}
		now := time.Now()
		known := slices.DeleteFunc(board.All(), func(alert schemas.Alert) bool {
			return !d.isConfigured(alert) || alert.State == schemas.Resolved && now.Sub(alert.At) > validFor
		})
		caughtUp := batch.Next >= batch.End
		if !caughtUp || len(known) == 0 || now.Before(due) || d.pause() > 0 {
			continue
		}
		_, err = d.post(ctx, d.alertmanagerBody(known, now), "")
		switch {
		case err == nil:
			d.deliveries.Inc()
			due = now.Add(resendEvery)
			backoff.Reset()
		case ctx.Err() == nil:
			d.failed(err)
			due = now.Add(backoff.Take())
		}
	}
}

type alertmanagerAlert struct {
	Labels       map[string]string `json:"labels"`
	Annotations  map[string]string `json:"annotations"`
	StartsAt     time.Time         `json:"startsAt"`
	EndsAt       time.Time         `json:"endsAt"`
	GeneratorURL string            `json:"generatorURL,omitempty"`
}

// alertNames gives the label alertname for each cause.
var alertNames = map[string]string{
	schemas.CauseDeparture: "MeanwatchDeparture",
	schemas.CauseSilence:   "MeanwatchSilence",
	schemas.CauseRejects:   "MeanwatchRejects",
	schemas.CauseMissing:   "MeanwatchMissing",
	schemas.CauseQuiet:     "MeanwatchQuiet",
	schemas.CauseUnits:     "MeanwatchUnits",
	format.CauseTest:       "MeanwatchTest",
}

// alertmanagerBody returns the JSON that tells Alertmanager of some alerts. Figures go in annotations and not in
// labels, because the labels are an alert's identity there.
func (d *destination) alertmanagerBody(known []schemas.Alert, now time.Time) []byte {
	var body []alertmanagerAlert
	for _, alert := range known {
		message := d.message(alert)
		out := alertmanagerAlert{
			Labels:      message.Labels,
			Annotations: map[string]string{"summary": alert.Summary, "id": alert.ID, "look_id": alert.LookID},
			StartsAt:    alert.Since, EndsAt: now.Add(validFor), GeneratorURL: message.Link,
		}
		out.Labels["alertname"] = cmp.Or(alertNames[alert.Cause], "Meanwatch")
		out.Labels["monitor"] = alert.Monitor
		if alert.Follows != "" {
			// Without a label of its own it would merge with the alert before it, and page nobody.
			out.Labels["follows"] = alert.Follows
		}
		if alert.State == schemas.Resolved {
			out.EndsAt = alert.At
		}
		if alert.Cause == schemas.CauseDeparture {
			out.Labels["test"] = alert.Test
			out.Annotations["leading_subjects"] = message.LeadingSubjects()
			out.Annotations["p_value"] = fmt.Sprintf("%.3g", alert.PValue)
			out.Annotations["effect"] = fmt.Sprintf("%.4g", alert.Effect)
		}
		body = append(body, out)
	}
	text, _ := json.Marshal(body) // It cannot fail: the body has only strings, and times that JSON can hold.
	return text
}
