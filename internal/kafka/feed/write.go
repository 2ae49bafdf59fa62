package feed

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// PublishLook writes a look's tests, and then its estimate. So a reader that has the whole estimate
// knows that the tests are there too.
func (f *Feed) PublishLook(ctx context.Context, look schemas.Look) error {
	warnings, err := f.publishTests(ctx, look)
	if err != nil {
		return err
	}
	look.Warnings = append(slices.Clip(look.Warnings), warnings...)
	return f.publishEstimate(ctx, look)
}

// PublishAlerts writes one monitor's alerts.
func (f *Feed) PublishAlerts(ctx context.Context, monitor string, alerts []schemas.Alert) error {
	var messages []kafkaio.Message
	for _, alert := range alerts {
		value, err := json.Marshal(alert)
		if err != nil {
			return err
		}
		messages = append(messages, kafkaio.Message{Key: []byte(monitor + "/" + cmp.Or(alert.Test, alert.Cause)), Value: value})
	}
	return f.Publish(ctx, Alerts, monitor, messages)
}

// RejectMessage encodes a reject, cutting what is too long for a message.
func RejectMessage(reject schemas.Reject) (kafkaio.Message, error) {
	const longestOriginal = kafkaio.MaxMessage - 32*1024
	reject.Subject, reject.Reason = shorten(reject.Subject), shorten(reject.Reason)
	if len(reject.Original) > longestOriginal {
		reject.Original, reject.Truncated = reject.Original[:longestOriginal], true
	}
	value, err := arrowio.Encode(reject)
	return kafkaio.Message{Key: []byte(reject.Monitor), Value: value}, err
}

// shorten cuts a text that came from the input, so that it cannot make a message too large.
func shorten(text string) string { return text[:min(len(text), 4096)] }
