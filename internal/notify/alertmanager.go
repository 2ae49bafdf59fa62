package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/feed"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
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
	address, err := url.JoinPath(d.url, "api/v2/alerts")
	if err != nil {
		return errors.New("the URL is not valid")
	}
	source := p.feed.Read(p.topic, p.number, kafkaio.First)
	defer source.Close()
	board, due, wait := feed.Board{}, time.Time{}, firstRetry
	for {
		batch, err := source.Next(ctx)
		if err != nil {
			return err
		}
		if board.Add(batch.Messages...); len(batch.Messages) > 0 {
			due = time.Time{}
		}
		now := time.Now()
		known := slices.DeleteFunc(board.All(), func(alert schemas.Alert) bool {
			return !d.watches(alert) || alert.State == schemas.Resolved && now.Sub(alert.At) > validFor
		})
		if batch.Next < batch.End || len(known) == 0 || now.Before(due) {
			continue
		}
		if err := d.post(ctx, address, alertmanagerBody(known, now), http.Header{}); err == nil {
			due, wait = now.Add(resendEvery), firstRetry
		} else if ctx.Err() == nil {
			d.failed(err)
			due, wait = now.Add(wait), min(2*wait, resendEvery)
		}
	}
}

type alertmanagerAlert struct {
	Labels      map[string]string `json:"labels"`
	Annotations map[string]string `json:"annotations"`
	StartsAt    time.Time         `json:"startsAt"`
	EndsAt      time.Time         `json:"endsAt"`
}

// alertmanagerBody keeps figures out of the labels, which are an alert's identity there.
func alertmanagerBody(known []schemas.Alert, now time.Time) []byte {
	names := map[string]string{
		schemas.CauseDeparture: "MeanwatchDeparture", schemas.CauseSilence: "MeanwatchSilence",
		schemas.CauseRejects: "MeanwatchRejects", schemas.CauseMissing: "MeanwatchMissing",
	}
	var body []alertmanagerAlert
	for _, alert := range known {
		out := alertmanagerAlert{
			Labels:      map[string]string{"alertname": cmp.Or(names[alert.Cause], "Meanwatch"), "monitor": alert.Monitor},
			Annotations: map[string]string{"summary": alert.Summary, "id": alert.ID, "look_id": alert.LookID},
			StartsAt:    alert.Since, EndsAt: now.Add(validFor),
		}
		if alert.State == schemas.Resolved {
			out.EndsAt = alert.At
		}
		if alert.Cause == schemas.CauseDeparture {
			var subjects []string
			for _, leader := range alert.Leaders {
				subjects = append(subjects, leader.Subject)
			}
			out.Labels["test"], out.Annotations["leading_subjects"] = alert.Test, strings.Join(subjects, ", ")
			out.Annotations["p_value"], out.Annotations["effect"] = fmt.Sprintf("%.3g", alert.PValue), fmt.Sprintf("%.4g", alert.Effect)
		}
		body = append(body, out)
	}
	text, _ := json.Marshal(body) // strings, and times that were read from JSON
	return text
}
