// Package notify delivers the alerts topic to webhooks and Alertmanagers.
//
// Each destination follows the topic in a consumer group of its own. So one instance delivers to
// it at a time, a destination that is down holds up neither a look nor another destination, and
// the topic is the queue.
//
// webhook.go and alertmanager.go decide what to send and when, and package format writes a
// webhook's bodies. An endpoint makes the requests, and keeps secrets out of all that it returns (secrets.go).
// trial.go sends the test alert of meanwatch test-alert, which does not go through the topic.
package notify

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/retry"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// The kinds of destination, as the configuration calls them.
const (
	webhooks      = "webhooks"
	alertmanagers = "alertmanagers"
)

// Notifier holds the destinations.
type Notifier struct {
	destinations []*destination
}

// New reads the destinations' URLs, secrets and certificates. It sends nothing. The registry may be nil.
func New(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Notifier, error) {
	n := &Notifier{}
	add := func(kind string, list []config.Destination) error {
		for i, settings := range list {
			name := fmt.Sprintf("%s[%d]", kind, i)
			endpoint, err := newEndpoint(kind, settings)
			if err != nil {
				return fmt.Errorf("notify.%s: %w", name, err)
			}
			d := &destination{
				endpoint: endpoint, name: name, kind: kind, group: n.groupFor(kind, settings, endpoint.routingKey),
				format: settings.Format.Format(), config: c, log: log.With(zap.String("destination", name)),
			}
			d.register(registry)
			n.destinations = append(n.destinations, d)
		}
		return nil
	}
	return n, errors.Join(add(webhooks, c.Notify.Webhooks), add(alertmanagers, c.Notify.Alertmanagers))
}

// groupFor names the consumer group of the destination that is being added. The group's offset records which alerts
// have been delivered, so its name must not depend on the order of the list, or change with a new token.
func (n *Notifier) groupFor(kind string, settings config.Destination, routingKey string) string {
	name := func(identity string) string { return fmt.Sprintf("notify.%.6x", sha256.Sum256([]byte(identity))) }
	// Where a format has a routing key, many destinations can share one URL.
	identity := kind + settings.URL + settings.URLEnv + routingKey
	if slices.ContainsFunc(n.destinations, func(d *destination) bool { return d.group == name(identity) }) {
		// Two destinations in one group would each get only a share of the alerts.
		identity += fmt.Sprintf("%q", []string{string(settings.Format), settings.Username, settings.TokenEnv, filepath.Base(settings.TokenFile)})
	}
	return name(identity)
}

// Run delivers until ctx ends. A destination's failure is logged, and stops nothing else.
func (n *Notifier) Run(ctx context.Context, f *feed.Feed) {
	var all sync.WaitGroup
	for _, d := range n.destinations {
		all.Go(func() {
			defer d.transport.CloseIdleConnections()
			backoff := retry.Backoff{First: time.Minute, Longest: time.Minute}
			for range backoff.Attempts(ctx) {
				if err := d.consume(ctx, f); err != nil {
					d.failed(err)
				}
			}
		})
	}
	all.Wait()
}
