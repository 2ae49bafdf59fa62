package kafkaio

import (
	"context"
	"reflect"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

// quotaWorthLogging is the sum of pauses from which the log warns, so that a few short ones go unmentioned.
const quotaWorthLogging = 2 * time.Second

// quotas remembers the pauses that brokers have asked for.
//
// A broker answers a request that is over its quota at once, and then stops reading that connection for
// the time that it names. A request sent meanwhile would time out, and still be applied later. So the
// connection is left alone for that long, and requests of the same kind wait instead of taking another.
type quotas struct {
	log *zap.Logger

	mu       sync.Mutex
	resume   map[quotaKey]time.Time // when each kind of request may be sent again
	unlogged time.Duration          // the pauses asked for since the last warning
	logged   time.Time
}

type quotaKey struct {
	address string
	kind    protocol.ApiKey
}

// wait returns when a kind of request may be sent.
func (q *quotas) wait(ctx context.Context, key quotaKey) error {
	for {
		q.mu.Lock()
		left := time.Until(q.resume[key])
		q.mu.Unlock()
		if left <= 0 {
			return nil
		}
		if err := sleep.For(ctx, left); err != nil {
			return err
		}
	}
}

// note records the pause that an answer has asked for.
func (q *quotas) note(key quotaKey, pause time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now()
	if until := now.Add(pause); until.After(q.resume[key]) {
		q.resume[key] = until
	}
	q.unlogged += pause
	if q.unlogged >= quotaWorthLogging && now.Sub(q.logged) >= remindEvery {
		q.log.Warn("a quota on the broker is holding requests back; if this lasts, raise the quota",
			zap.String("broker", key.address), zap.Stringer("requests", key.kind), zap.Duration("pause", pause))
		q.unlogged, q.logged = 0, now
	}
}

// Throttled reports whether some request is held back by a broker's quota now.
func (c *Client) Throttled() bool {
	c.quotas.mu.Lock()
	defer c.quotas.mu.Unlock()
	for _, until := range c.quotas.resume {
		if time.Until(until) > 0 {
			return true
		}
	}
	return false
}

// pauseIn returns the throttle time of a decoded answer. kafka-go spells that field in three ways,
// and has no method for it.
func pauseIn(answer protocol.Message) time.Duration {
	for _, name := range []string{"ThrottleTimeMs", "ThrottleTimeMS", "ThrottleTime"} {
		if field := reflect.ValueOf(answer).Elem().FieldByName(name); field.CanInt() {
			return time.Duration(field.Int()) * time.Millisecond
		}
	}
	return 0
}
