package notify

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/feed"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
)

// toWebhook posts each alert in order, and commits it once it has been taken.
func (d *destination) toWebhook(ctx context.Context, p partition) error {
	from := p.session.Committed(p.topic, p.number)
	if from == kafkaio.First {
		var err error
		if from, err = d.catchUp(ctx, p); err != nil {
			return err
		}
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
			if err := d.send(ctx, message); err != nil {
				return err
			}
			if err := p.session.Commit(ctx, p.topic, p.number, message.Offset+1); err != nil {
				return err
			}
		}
	}
}

// catchUp tells a new webhook of the alerts that are firing, and spares it the rest of history.
func (d *destination) catchUp(ctx context.Context, p partition) (next int64, err error) {
	board := feed.Board{}
	next, err = p.feed.Scan(ctx, p.topic, p.number, kafkaio.First, func(batch kafkaio.Batch) error {
		board.Add(batch.Messages...)
		return nil
	})
	for _, alert := range board.Firing() {
		if body, _ := json.Marshal(alert); err == nil && d.watches(alert) { // it was read from JSON
			err = d.send(ctx, kafkaio.Message{Value: body})
		}
	}
	if err != nil {
		return 0, err
	}
	return next, p.session.Commit(ctx, p.topic, p.number, next)
}

// send tries until the alert is taken or refused for good. It fails only when ctx ends.
func (d *destination) send(ctx context.Context, message kafkaio.Message) error {
	alert, err := feed.DecodeAlert(message.Value)
	if err != nil {
		d.failed(err)
		return nil
	}
	for wait := firstRetry; ; wait = min(2*wait, time.Minute) {
		err := d.post(ctx, d.url, message.Value, http.Header{"Idempotency-Key": {alert.ID + "-" + alert.State}})
		if err == nil || ctx.Err() != nil {
			return ctx.Err()
		}
		if d.failed(err); errors.Is(err, errRefused) {
			return nil
		}
		_ = sleep.For(ctx, wait)
	}
}
