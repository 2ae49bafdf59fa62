package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

const (
	firstBackoff = 20 * time.Millisecond
	maxBackoff   = time.Second
	// topicGrace is how long news of a topic may take to reach every broker.
	topicGrace = 3 * time.Second
)

// permanent marks an error that no retry will mend.
type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// refusal turns a broker's error code and its optional explanation into an error, or nil.
func refusal(code int16, detail string) error {
	switch err := kafka.Error(code); {
	case code == 0:
		return nil
	case err == kafka.UnknownTopicOrPartition:
		return ErrNoTopic
	case detail != "":
		return fmt.Errorf("%w (%s)", err, detail)
	default:
		return err
	}
}

func retriable(err error) bool {
	if _, ok := errors.AsType[permanent](err); ok {
		return false
	}
	if code, ok := errors.AsType[kafka.Error](err); ok {
		return code.Temporary() || code == kafka.BrokerNotAvailable || code == kafka.ReplicaNotAvailable
	}
	return true
}

// retry repeats attempt until it succeeds or fails for good, or ctx ends. Errors start with what.
func (c *Client) retry(ctx context.Context, what string, attempt func() error) error {
	var failingSince time.Time
	var topicLastPlausible time.Time
	reported := false
	for backoff := firstBackoff; ; backoff = min(2*backoff, maxBackoff) {
		started := time.Now()
		err := attempt()
		if failingSince.IsZero() {
			failingSince = started
		}
		if topicLastPlausible.IsZero() || !errors.Is(err, ErrNoTopic) {
			topicLastPlausible = time.Now()
		}
		switch {
		case err == nil:
			c.outage.succeed(reported)
			return nil
		case ctx.Err() != nil:
			err = ctx.Err()
		case c.life.Err() != nil:
			err = errClosed
		case !retriable(err) || time.Since(topicLastPlausible) > topicGrace:
			err = fmt.Errorf("%s: %w", what, err)
		default:
			// A quota is no outage, and has a warning of its own.
			if time.Since(failingSince) > outageAfter && !errors.Is(err, errThrottled) {
				c.outage.fail(!reported, what, err)
				reported = true
			}
			if err = sleep.For(ctx, backoff/2+rand.N(backoff/2)); err == nil {
				continue
			}
		}
		if reported {
			c.outage.abandon()
		}
		return err
	}
}
