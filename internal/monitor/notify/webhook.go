package notify

import (
	"context"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/schemas"
)

// toWebhook posts the alerts in order. It commits each only once it is delivered or dropped, so a crash repeats
// at most one and loses none.
func (d *destination) toWebhook(ctx context.Context, p partition) error {
	from, resolved, err := d.catchUp(ctx, p)
	if err != nil {
		return err
	}
	d.log.Info("delivering alerts", zap.Int64("from", from))
	source := p.feed.Read(p.topic, p.number, from)
	defer source.Close()
	for {
		batch, err := source.Next(ctx)
		if err != nil {
			return err
		}
		for _, message := range batch.Messages {
			if err := d.forward(ctx, message, resolved); err != nil {
				return err
			}
			if err := p.session.Commit(ctx, p.topic, p.number, message.Offset+1); err != nil {
				return err
			}
		}
	}
}

// catchUp returns the offset to go on from, and the ids of the alerts that were resolved before it. A webhook
// without a committed offset is new. It is sent the alerts that are firing, and goes on from the end of the topic.
func (d *destination) catchUp(ctx context.Context, p partition) (from int64, resolved map[string]bool, err error) {
	from = p.session.Committed(p.topic, p.number)
	isNew := from == kafkaio.First
	board, resolved := feed.Board{}, map[string]bool{}
	end, err := p.feed.Scan(ctx, p.topic, p.number, kafkaio.First, func(batch kafkaio.Batch) error {
		board.Add(batch.Messages...)
		for _, message := range batch.Messages {
			alert, err := feed.DecodeAlert(message.Value)
			if err == nil && alert.State == schemas.Resolved && (isNew || message.Offset < from) {
				resolved[alert.ID] = true
			}
		}
		return nil
	})
	if err != nil || !isNew {
		return from, resolved, err
	}
	for _, alert := range board.Firing() {
		if !d.isConfigured(alert) {
			continue
		}
		if err := d.send(ctx, alert, nil); err != nil {
			return 0, nil, err
		}
	}
	return end, resolved, p.session.Commit(ctx, p.topic, p.number, end)
}

// forward sends one record of the topic, and adds to the ids that are resolved. It fails only when ctx ends.
func (d *destination) forward(ctx context.Context, message kafkaio.Message, resolved map[string]bool) error {
	alert, err := feed.DecodeAlert(message.Value)
	switch {
	case err != nil:
		d.dropped("", err)
		return nil
	case alert.State == schemas.Resolved:
		resolved[alert.ID] = true
	case resolved[alert.ID]:
		// An instance that was paused can repeat a firing after its resolution. Sending that would
		// open an incident that nothing closes.
		return nil
	}
	return d.send(ctx, alert, message.Value)
}

// send tries until the alert is delivered or refused for good. It fails only when ctx ends. record is the
// alert as the topic has it, or nil.
func (d *destination) send(ctx context.Context, alert schemas.Alert, record []byte) error {
	for range deliveryBackoff().Attempts(ctx) {
		for d.pause() > 0 && ctx.Err() == nil {
			_ = sleep.For(ctx, d.pause())
		}
		_, final, err := d.postToWebhook(ctx, alert, record)
		switch {
		case err == nil:
			d.deliveries.Inc()
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case final:
			d.dropped(alert.ID, err)
			return nil
		}
		d.failed(err)
	}
	return ctx.Err()
}

// postToWebhook makes one attempt. If it fails, final says that another would fail too. The record may be nil.
func (d *destination) postToWebhook(ctx context.Context, alert schemas.Alert, record []byte) (got answer, final bool, err error) {
	message := d.message(alert)
	message.Record = record
	body, err := d.format.Body(message)
	if err != nil {
		return answer{}, true, err
	}
	got, err = d.post(ctx, body, alert.ID+"-"+alert.State)
	return got, slices.Contains(d.format.Final, got.status), err
}
