package notify

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/schemas"
)

// retryLimit bounds the attempts to deliver one message of a test, in number and in time.
type retryLimit struct {
	attempts int
	time     time.Duration
}

var (
	testAlertLimit = retryLimit{attempts: 3, time: 15 * time.Second}
	// resolutionLimit is higher, because the test alert may have opened an incident.
	resolutionLimit = retryLimit{attempts: 6, time: time.Minute}
	// precautionLimit is for resolving a test alert that got no clear answer, and so may have arrived.
	precautionLimit = retryLimit{attempts: 1, time: 5 * time.Second}
)

// Outcome is what became of one message of a test.
type Outcome struct {
	// Destination names it without its URL, as in "webhooks[0] (slack)".
	Destination string
	// Resolution says that the message was the test alert's resolution.
	Resolution bool
	Delivered  bool
	Attempts   int
	// Answer is the last attempt's status and the start of its body, or why there was none.
	Answer string
}

// Test sends an alert that is marked as a test to every destination at once, with a monitor's labels
// and link. Where it may open an incident, it is resolved after hold, or as soon as ctx ends.
// The outcomes are in the order of the configuration.
func (n *Notifier) Test(ctx context.Context, monitor string, hold time.Duration) (outcomes []Outcome) {
	now := time.Now().UTC()
	alert := schemas.Alert{
		Version: schemas.AlertVersion, ID: "test-" + strings.ToLower(rand.Text()[:12]), Stamp: schemas.Stamp{Monitor: monitor, At: now},
		Cause: format.CauseTest, State: schemas.Firing, Since: now,
		Summary: "This is a test, sent by meanwatch test-alert. It says nothing about the fleet.",
	}
	byDestination := make([][]Outcome, len(n.destinations))
	var all sync.WaitGroup
	for i, d := range n.destinations {
		all.Go(func() {
			defer d.transport.CloseIdleConnections()
			byDestination[i] = d.test(ctx, alert, hold)
		})
	}
	all.Wait()
	for _, some := range byDestination {
		outcomes = append(outcomes, some...)
	}
	return outcomes
}

// test sends the test alert to one destination, and then its resolution if the destination may keep it open.
func (d *destination) test(ctx context.Context, alert schemas.Alert, hold time.Duration) []Outcome {
	firing, mayHaveArrived := d.try(ctx, alert, testAlertLimit)
	// Alertmanager ends the alert by itself. A resolution within its group_wait would reach nobody.
	if d.kind == alertmanagers || !d.format.KeepsOpen || !mayHaveArrived {
		return []Outcome{firing}
	}
	if firing.Delivered {
		_ = sleep.For(ctx, hold) // An interruption only brings the resolution forward.
	}
	ctx = context.WithoutCancel(ctx) // The resolution must go out even after an interruption.
	alert.State, alert.At = schemas.Resolved, time.Now().UTC()
	if !firing.Delivered {
		d.try(ctx, alert, precautionLimit)
		return []Outcome{firing}
	}
	resolution, _ := d.try(ctx, alert, resolutionLimit)
	return []Outcome{firing, resolution}
}

// try sends one message of a test. mayHaveArrived is false only if every attempt was plainly turned down.
func (d *destination) try(ctx context.Context, alert schemas.Alert, limit retryLimit) (outcome Outcome, mayHaveArrived bool) {
	deadline := time.Now().Add(limit.time)
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	outcome = Outcome{Destination: d.name, Resolution: alert.State == schemas.Resolved}
	if d.kind == webhooks {
		outcome.Destination += fmt.Sprintf(" (%s)", d.format.Name)
	}
	backoff := deliveryBackoff()
	for attempt := range backoff.Attempts(ctx) {
		got, final, err := d.postTest(ctx, alert)
		outcome.Attempts = attempt
		if err == nil {
			outcome.Delivered, outcome.Answer = true, got.String()
			return outcome, true
		}
		outcome.Answer = err.Error()
		mayHaveArrived = mayHaveArrived || got.status == 0 || got.status >= http.StatusInternalServerError
		pause := d.pause()
		if pause > 0 {
			outcome.Answer += fmt.Sprintf(" (it asks for a wait of %v)", pause.Round(time.Second))
		}
		backoff.AtLeast(pause)
		if final || attempt == limit.attempts || backoff.Next() > time.Until(deadline) {
			break
		}
	}
	return outcome, mayHaveArrived
}

// postTest makes one attempt, in the way that a real alert goes to this destination.
func (d *destination) postTest(ctx context.Context, alert schemas.Alert) (got answer, final bool, err error) {
	if d.kind == webhooks {
		return d.postToWebhook(ctx, alert, nil)
	}
	got, err = d.post(ctx, d.alertmanagerBody([]schemas.Alert{alert}, time.Now()), "")
	return got, false, err
}
