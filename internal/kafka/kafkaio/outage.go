package kafkaio

import (
	"sync"
	"time"

	"go.uber.org/zap"
)

const (
	// outageAfter keeps routine elections and reconnections out of the log.
	outageAfter = 2 * time.Second
	remindEvery = time.Minute
)

// outage folds the failures of all of a client's calls into one warning and one all-clear.
type outage struct {
	log *zap.Logger

	mu       sync.Mutex
	stuck    int       // calls that have reported a failure and are still retrying
	since    time.Time // zero when all is well
	reminded time.Time
}

// fail notes a failed attempt, which may be the first that its call reports.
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

// succeed notes a call that worked, which may have reported failures before.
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
