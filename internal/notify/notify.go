// Package notify delivers the alerts topic to webhooks and Alertmanagers.
//
// Each destination follows the topic in a consumer group of its own. So one instance delivers to
// it at a time, a destination that is down holds up neither a look nor another destination, and
// the topic is the queue.
package notify

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/feed"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// firstRetry is the wait after a first failed delivery. It doubles with each further one.
const firstRetry = 250 * time.Millisecond

// Notifier holds the destinations.
type Notifier struct {
	destinations []*destination
	client       *http.Client
}

// destination is one endpoint. Its URL may be a secret, so logs and metrics use its name.
type destination struct {
	name, group string
	url, token  string
	config      *config.Config
	client      *http.Client
	log         *zap.Logger
	failures    prometheus.Counter
	deliver     func(d *destination, ctx context.Context, p partition) error
}

// partition is a destination's share of the topic.
type partition struct {
	feed    *feed.Feed
	session *kafkaio.Session
	topic   string
	number  int
}

// New resolves the destinations' URLs and tokens. The registry may be nil.
func New(c *config.Config, log *zap.Logger, registry prometheus.Registerer) (*Notifier, error) {
	failures := promauto.With(registry).NewCounterVec(prometheus.CounterOpts{
		Name: "meanwatch_delivery_failures_total", Help: "Failed attempts to deliver an alert.",
	}, []string{"destination"})
	n := &Notifier{client: &http.Client{
		Timeout: 10 * time.Second, Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute},
		// A redirect would turn the POST into a GET, and look like a delivery.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
	add := func(kind string, list []config.Destination, deliver func(*destination, context.Context, partition) error) error {
		for i, settings := range list {
			d := &destination{name: fmt.Sprintf("%s[%d]", kind, i), config: c, client: n.client, deliver: deliver}
			var err error
			if d.url, d.token, err = settings.Resolve(); err != nil {
				return fmt.Errorf("notify.%s: %w", d.name, err)
			}
			d.group = fmt.Sprintf("notify.%.6x", sha256.Sum256([]byte(kind+settings.URL+settings.URLEnv)))
			d.log, d.failures = log.With(zap.String("destination", d.name)), failures.WithLabelValues(d.name)
			n.destinations = append(n.destinations, d)
		}
		return nil
	}
	return n, errors.Join(
		add("webhooks", c.Notify.Webhooks, (*destination).toWebhook),
		add("alertmanagers", c.Notify.Alertmanagers, (*destination).toAlertmanager),
	)
}

// Run delivers until ctx ends. A destination's failure is logged, and stops nothing else.
func (n *Notifier) Run(ctx context.Context, f *feed.Feed) {
	defer n.client.CloseIdleConnections()
	var all sync.WaitGroup
	for _, d := range n.destinations {
		all.Go(func() {
			for ctx.Err() == nil {
				if err := d.consume(ctx, f); err != nil {
					d.failed(err)
					_ = sleep.For(ctx, time.Minute)
				}
			}
		})
	}
	all.Wait()
}

func (d *destination) consume(ctx context.Context, f *feed.Feed) error {
	topic := f.Topic(feed.Alerts)
	group := kafkaio.Group{ID: f.Name(d.group), Topics: []string{topic}}
	return f.Consume(ctx, group, func(ctx context.Context, session *kafkaio.Session) error {
		partitions, ctx := errgroup.WithContext(ctx)
		for _, number := range session.Partitions[topic] {
			partitions.Go(func() error { return d.deliver(d, ctx, partition{f, session, topic, number}) })
		}
		return partitions.Wait()
	})
}

// watches tells whether an alert's monitor is still configured. If not, nothing will resolve it.
func (d *destination) watches(alert schemas.Alert) bool {
	return slices.ContainsFunc(d.config.Monitors, func(m config.Monitor) bool { return m.Name == alert.Monitor })
}

func (d *destination) failed(err error) {
	d.failures.Inc()
	d.log.Error("could not deliver an alert", zap.Error(err))
}

// errRefused marks an answer that sending the same body again would not change.
var errRefused = errors.New("the destination refused the alert for good")

func (d *destination) post(ctx context.Context, address string, body []byte, header http.Header) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return errors.New("the URL is not valid")
	}
	request.Header = header
	request.Header.Set("Content-Type", "application/json")
	if d.token != "" {
		request.Header.Set("Authorization", "Bearer "+d.token)
	}
	response, err := d.client.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		return withURL.Err
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 1<<16) // so that the connection is reused
	switch code := response.StatusCode; {
	case code >= 200 && code < 300:
		return nil
	case code == http.StatusBadRequest || code == http.StatusRequestEntityTooLarge || code == http.StatusUnprocessableEntity:
		return fmt.Errorf("%w: status %d", errRefused, code)
	default:
		return fmt.Errorf("status %d", code)
	}
}
