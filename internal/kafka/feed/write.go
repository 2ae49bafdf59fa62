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

// PublishLook writes a look's tests and then its estimate, whose last part so marks it complete.
func (f *Feed) PublishLook(ctx context.Context, look schemas.Look) error {
	warnings, err := f.publishTests(ctx, look)
	if err != nil {
		return err
	}
	look.Warnings = append(slices.Clip(look.Warnings), warnings...)
	return f.publishEstimate(ctx, look)
}

// surfaces lists an estimate's fields that have a row of values for each point.
func surfaces(e *schemas.Estimate) []*[][]float64 {
	return []*[][]float64{&e.Mean, &e.Coefficients, &e.StandardError, &e.Lower, &e.Upper, &e.RawMean}
}

// split cuts a look's estimate, by points, into records that each have about room bytes of values.
func split(look schemas.Look, room int) (parts []schemas.EstimateRecord) {
	whole, perPoint := look.Estimate, 8
	for _, surface := range surfaces(&whole) {
		perPoint += 8 * len(*surface)
	}
	for from := 0; from < look.Points || from == 0; {
		to, size := from, 0
		for ; to < look.Points && (size < room || to == from); to++ {
			if size += perPoint; whole.Labels != nil {
				size += 4 + len(whole.Labels[to])
			}
		}
		part := schemas.EstimateRecord{Stamp: look.Stamp, Summary: look.Summary, Estimate: whole, Tests: len(look.Tests), Part: len(parts), FirstPoint: from}
		part.Positions, part.Labels = cut(whole.Positions, from, to), cut(whole.Labels, from, to)
		for _, surface := range surfaces(&part.Estimate) {
			*surface = slices.Clone(*surface)
			for i, row := range *surface {
				(*surface)[i] = row[from:to]
			}
		}
		parts, from = append(parts, part), max(to, 1)
	}
	for i := range parts {
		parts[i].Parts = len(parts)
	}
	return parts
}

func cut[T any](values []T, from, to int) []T {
	if values == nil {
		return nil
	}
	return values[from:to]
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
	const text, original = 4096, kafkaio.MaxMessage - 32*1024
	reject.Subject, reject.Reason = reject.Subject[:min(len(reject.Subject), text)], reject.Reason[:min(len(reject.Reason), text)]
	if len(reject.Original) > original {
		reject.Original, reject.Truncated = reject.Original[:original], true
	}
	value, err := arrowio.Encode(reject)
	return kafkaio.Message{Key: []byte(reject.Monitor), Value: value}, err
}
