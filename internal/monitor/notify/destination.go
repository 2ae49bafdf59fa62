package notify

import (
	"context"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/notify/format"
	"github.com/meanwatch/meanwatch/internal/retry"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// deliveryBackoff returns the waits between attempts to deliver one message.
func deliveryBackoff() *retry.Backoff {
	return &retry.Backoff{First: 250 * time.Millisecond, Longest: time.Minute}
}

// destination is one webhook or Alertmanager. Its URL may be a secret, so logs and metrics use its name.
type destination struct {
	*endpoint
	// name is its place in the configuration, as in webhooks[0], and kind is the list that it is in.
	name, kind string
	// group is the name of its consumer group, without the prefix.
	group string
	// format is used only for a webhook.
	format format.Format
	config *config.Config
	log    *zap.Logger

	deliveries, failures, drops prometheus.Counter
}

// partition is one partition of the alerts topic, which a session of the destination's group has been assigned.
type partition struct {
	feed    *feed.Feed
	session *kafkaio.Session
	topic   string
	number  int
}

// register makes the destination's metrics. They exist from the start, so that a rule sees their first rise.
func (d *destination) register(registry prometheus.Registerer) {
	metrics, labels := promauto.With(registry), prometheus.Labels{"destination": d.name}
	counter := func(name, help string) prometheus.Counter {
		return metrics.NewCounter(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels})
	}
	d.deliveries = counter("meanwatch_deliveries_total", "Deliveries of alerts that succeeded.")
	d.failures = counter("meanwatch_delivery_failures_total", "Failed attempts to deliver an alert.")
	d.drops = counter("meanwatch_dropped_alerts_total", "Alerts that were given up, and will never be delivered.")
	metrics.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "meanwatch_delivery_pause_seconds", Help: "What is left of the wait that a destination asked for with Retry-After.", ConstLabels: labels,
	}, func() float64 { return d.pause().Seconds() })
}

// consume joins the destination's group, and delivers the alerts of each partition that it is assigned.
func (d *destination) consume(ctx context.Context, f *feed.Feed) error {
	deliver := d.toWebhook
	if d.kind == alertmanagers {
		deliver = d.toAlertmanager
	}
	topic := f.Topic(feed.Alerts)
	group := kafkaio.Group{ID: f.Name(d.group), Topics: []string{topic}}
	return f.Consume(ctx, group, func(ctx context.Context, session *kafkaio.Session) error {
		partitions, ctx := errgroup.WithContext(ctx)
		for _, number := range session.Partitions[topic] {
			partitions.Go(func() error { return deliver(ctx, partition{f, session, topic, number}) })
		}
		return partitions.Wait()
	})
}

// isConfigured reports whether an alert's monitor is still in the configuration. If not, nothing will resolve the alert.
func (d *destination) isConfigured(alert schemas.Alert) bool {
	return slices.ContainsFunc(d.config.Monitors, func(m config.Monitor) bool { return m.Name == alert.Monitor })
}

// message adds to an alert what the configuration says about it. Its labels are a copy.
func (d *destination) message(alert schemas.Alert) format.Message {
	labels := map[string]string{}
	if monitor, err := d.config.Monitor(alert.Monitor); err == nil {
		maps.Copy(labels, monitor.Labels)
		for _, test := range monitor.Tests {
			if test.Name == alert.Test {
				maps.Copy(labels, test.Labels)
			}
		}
	}
	return format.Message{Alert: alert, Labels: labels, Link: link(d.config.Notify.DashboardURL, alert.Monitor), RoutingKey: d.routingKey}
}

// link returns the address of a monitor on the dashboard, or nothing if the dashboard has none.
func link(dashboard, monitor string) string {
	address, err := url.Parse(dashboard)
	if err != nil || dashboard == "" {
		return ""
	}
	// Under a path prefix, the page finds its API only if its own path ends in a slash.
	if !strings.HasSuffix(address.Path, "/") {
		address = address.JoinPath("/")
	}
	address.Fragment = monitor
	return address.String()
}

// failed records a failure after which the delivery will be tried again.
func (d *destination) failed(err error) {
	d.failures.Inc()
	d.log.Error("could not deliver an alert", zap.Error(err))
}

// dropped records that an alert is given up. The id is empty if the alert could not be read.
func (d *destination) dropped(id string, err error) {
	d.failures.Inc()
	d.drops.Inc()
	d.log.Error("dropped an alert that cannot be delivered", zap.String("alert", id), zap.Error(err))
}
