package pipeline

import (
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// auditPeriod is how often a running stage reads the settings of its topics again.
const auditPeriod = time.Minute

// refuseLossyTopics returns an error if the settings of a topic lose data, and logs lesser risks.
func refuseLossyTopics(ctx context.Context, f *feed.Feed, topics []feed.UsedTopic, log *zap.Logger) error {
	audits, err := f.Audit(ctx, topics)
	if err != nil {
		return err
	}
	var unreadable []string
	var cause error
	for _, audit := range audits {
		for _, risk := range audit.Risks {
			log.Warn("a topic's settings put data at risk", zap.String("risk", risk))
		}
		if audit.Unreadable != nil {
			unreadable = append(unreadable, audit.Topic)
			cause = audit.Unreadable
		}
	}
	if cause != nil {
		log.Warn("cannot check that these topics keep their data; grant DescribeConfigs, or have someone who holds it run meanwatch check --brokers",
			zap.Strings("topics", unreadable), zap.Error(cause))
	}
	return feed.Refusal(audits)
}

// auditEvery reports topics whose settings come to lose data while the stage runs, until stop is called.
// The stage goes on working, because stopping would only leave more unread for Kafka to remove.
func (s *Stage) auditEvery(ctx context.Context, period time.Duration, f *feed.Feed, monitors []config.Monitor) (stop func()) {
	auditing := startTask(ctx, func(ctx context.Context) {
		for sleep.For(ctx, period) == nil {
			s.auditAgain(ctx, f, monitors)
		}
	})
	return auditing.stop
}

func (s *Stage) auditAgain(ctx context.Context, f *feed.Feed, monitors []config.Monitor) {
	// A topic that cannot be described at all also fails the work that uses it, which reports that.
	outputs, _ := f.Audit(ctx, f.OutputTopics())
	for _, m := range monitors {
		own, _ := f.Audit(ctx, f.MonitorTopics(m.Name))
		if err := feed.Refusal(slices.Concat(own, outputs)); err != nil {
			s.metrics.failures.WithLabelValues(m.Name).Inc()
			s.log.Error("a topic's settings now lose data, and the next start will refuse them", zap.String("monitor", m.Name), zap.Error(err))
		}
	}
}
