package kafkaio

import (
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// outageAfter is how long a call must fail before the log says so. Routine elections and reconnections take less.
	outageAfter = 2 * time.Second
	// remindEvery is the least time between two warnings of the same trouble.
	remindEvery = time.Minute
)

// outage logs the failures of all of a client's calls as one event: a warning when it begins, a reminder
// each minute, and a line when every call works again.
type outage struct {
	log *zap.Logger

	mu       sync.Mutex
	stuck    int       // calls that have reported a failure and are still retrying
	since    time.Time // zero when all is well
	reminded time.Time
}

// fail notes a failed attempt. First says that its call has not reported one before.
func (o *outage) fail(first bool, what string, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if first {
		o.stuck++
	}
	switch now := time.Now(); {
	case o.since.IsZero():
		o.since, o.reminded = now.Add(-outageAfter), now
		o.log.Warn("Kafka is unavailable; retrying", zap.String("for", what), zap.Error(err))
	case now.Sub(o.reminded) >= remindEvery:
		o.reminded = now
		o.log.Warn("Kafka is still unavailable", zap.String("for", what), o.length(), zap.Error(err))
	}
}

// succeed notes a call that worked. Reported says that it had called fail.
func (o *outage) succeed(reported bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if reported {
		o.stuck--
	}
	if o.stuck == 0 && !o.since.IsZero() {
		o.log.Info("Kafka is available again", o.length())
		o.since = time.Time{}
	}
}

// abandon notes that a call which reported failures has stopped trying.
func (o *outage) abandon() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.stuck--
}

func (o *outage) length() zap.Field {
	return zap.Duration("outage", time.Since(o.since).Round(time.Second))
}
