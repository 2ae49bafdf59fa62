package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/meanwatch/meanwatch/internal/retry"
)

// topicGrace is how long ErrNoTopic is retried. News of a topic may take that long to reach every broker.
const topicGrace = 3 * time.Second

// permanent marks an error that no retry will mend.
type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// brokerError turns a broker's error code and its optional explanation into an error, or nil.
func brokerError(code int16, detail string) error {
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

// retriable reports whether another attempt could succeed. Errors of the network always could.
func retriable(err error) bool {
	if _, ok := errors.AsType[permanent](err); ok {
		return false
	}
	if code, ok := errors.AsType[kafka.Error](err); ok {
		return code.Temporary() || code == kafka.BrokerNotAvailable || code == kafka.ReplicaNotAvailable
	}
	return true
}

// retry repeats attempt until it succeeds, fails in a way that no retry can mend, or ctx ends.
// The argument what names the work, in errors and in the log.
func (c *Client) retry(ctx context.Context, what string, attempt func() error) error {
	started := time.Now()
	var noTopicSince time.Time // when the present run of ErrNoTopic began
	reported := false          // whether c.outage counts this call among those that are stuck
	defer func() {
		if reported {
			c.outage.abandon()
		}
	}()
	backoff := retry.Backoff{First: 20 * time.Millisecond, Longest: time.Second, Jitter: true}
	for number := range backoff.Attempts(ctx) {
		err := attempt()
		if number == 1 || !errors.Is(err, ErrNoTopic) {
			noTopicSince = time.Now()
		}
		switch {
		case err == nil:
			c.outage.succeed(reported)
			reported = false
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case c.life.Err() != nil:
			return errClosed
		case !retriable(err) || time.Since(noTopicSince) > topicGrace:
			return fmt.Errorf("%s: %w", what, err)
		}
		// A quota is not an outage, and has a warning of its own.
		if time.Since(started) > outageAfter && !errors.Is(err, errThrottled) {
			c.outage.fail(!reported, what, err)
			reported = true
		}
	}
	return ctx.Err()
}
