package pipeline

import (
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// counter and gauge register a metric whose first label is the monitor.
func counter(registry prometheus.Registerer, name, help string, labels ...string) *prometheus.CounterVec {
	return promauto.With(registry).NewCounterVec(prometheus.CounterOpts{Namespace: "meanwatch", Name: name, Help: help}, append([]string{"monitor"}, labels...))
}

func gauge(registry prometheus.Registerer, name, help string, labels ...string) *prometheus.GaugeVec {
	return promauto.With(registry).NewGaugeVec(prometheus.GaugeOpts{Namespace: "meanwatch", Name: name, Help: help}, append([]string{"monitor"}, labels...))
}

// stageMetrics are those that both stages have.
type stageMetrics struct {
	lags      *lags
	failures  *prometheus.CounterVec
	lastVisit *prometheus.GaugeVec
}

func newStageMetrics(stage string, log *zap.Logger, registry prometheus.Registerer) stageMetrics {
	registry = prometheus.WrapRegistererWith(prometheus.Labels{"stage": stage}, registry)
	return stageMetrics{
		lags:      newLags(log, registry),
		failures:  counter(registry, "monitor_failures_total", "Times that a monitor's work has failed."),
		lastVisit: gauge(registry, "last_visit_timestamp_seconds", "When a partition's last message with an accepted visit was sent, in Unix time. Retractions and erasures do not count.", "partition"),
	}
}

// observeLastVisit leaves out a partition that has never had a visit.
func (m stageMetrics) observeLastVisit(monitor string, partition int, sent time.Time) {
	if !sent.IsZero() {
		m.lastVisit.WithLabelValues(monitor, strconv.Itoa(partition)).Set(float64(sent.UnixMilli()) / 1000)
	}
}

// forget drops the gauges of a partition that another instance may now have.
func (m stageMetrics) forget(monitor string, partition int) {
	m.lags.forget(monitor, partition)
	m.lastVisit.DeleteLabelValues(monitor, strconv.Itoa(partition))
}

// ingestMetrics count what becomes of the input.
type ingestMetrics struct {
	accepted, rejects, lost *prometheus.CounterVec
	withheld, restores      *prometheus.CounterVec
}

func newIngestMetrics(monitors []config.Monitor, registry prometheus.Registerer) ingestMetrics {
	m := ingestMetrics{
		accepted: counter(registry, "accepted_rows_total", "Rows written to the changelog."),
		withheld: counter(registry, "withheld_blocks_total", "Contributions written without their coefficient block, which would have been wrong."),
		restores: counter(registry, "restores_total", "Times that a partition has been restored from the changelog."),
		rejects:  counter(registry, "rejects_total", "Rows and unreadable messages rejected.", "reason"),
		lost:     counter(registry, "lost_messages_total", "Messages that left the visits topic unread, and rows that left the changelog for good."),
	}
	// Prometheus sees no increase in a counter that first appears above zero.
	for _, monitor := range monitors {
		m.accepted.WithLabelValues(monitor.Name)
		m.lost.WithLabelValues(monitor.Name)
		m.restores.WithLabelValues(monitor.Name)
		for _, code := range intake.Codes {
			m.rejects.WithLabelValues(monitor.Name, code)
		}
	}
	return m
}

// lookMetrics describe each monitor's newest look.
type lookMetrics struct {
	looks                                                   *prometheus.CounterVec
	seconds, subjects, visits, lost, pValue, effect, firing *prometheus.GaugeVec
	quietUnits, quietShare, movedUnits                      *prometheus.GaugeVec
	*ages
}

func newLookMetrics(registry prometheus.Registerer) lookMetrics {
	m := lookMetrics{
		looks:      counter(registry, "looks_total", "Looks published."),
		seconds:    gauge(registry, "look_seconds", "Time that the newest look took."),
		subjects:   gauge(registry, "subjects", "Subjects in the newest look."),
		visits:     gauge(registry, "visits", "Visits in the newest look."),
		lost:       gauge(registry, "lost", "Messages and rows that the newest look counts as lost."),
		pValue:     gauge(registry, "test_p_value", "A test's p-value; 1 if the data are insufficient.", "test"),
		effect:     gauge(registry, "test_effect", "A test's root-mean-square departure.", "test"),
		firing:     gauge(registry, "alert_firing", "1 while an alert is firing.", "cause", "test"),
		quietUnits: gauge(registry, "quiet_units", "Units in the newest look that stopped reporting together."),
		quietShare: gauge(registry, "quiet_share", "Their share of the fleet, which alerts.quiet limits."),
		movedUnits: gauge(registry, "moved_units", "Single units in the newest look that are beyond alerts.units."),
		ages:       &ages{desc: prometheus.NewDesc("meanwatch_look_age_seconds", "Time since the newest look.", []string{"monitor"}, nil)},
	}
	if registry != nil {
		registry.MustRegister(m.ages)
	}
	return m
}

func (m lookMetrics) observeLook(look schemas.Look) {
	m.looks.WithLabelValues(look.Monitor).Inc()
	m.seconds.WithLabelValues(look.Monitor).Set(look.Seconds)
	m.subjects.WithLabelValues(look.Monitor).Set(float64(look.Subjects))
	m.visits.WithLabelValues(look.Monitor).Set(float64(look.Visits))
	m.lost.WithLabelValues(look.Monitor).Set(float64(look.Input.Lost))
	m.times.Store(look.Monitor, look.At)
	if look.Quiet != nil {
		m.quietUnits.WithLabelValues(look.Monitor).Set(float64(look.Quiet.Count))
		m.quietShare.WithLabelValues(look.Monitor).Set(look.Quiet.Share)
	}
	if look.Units != nil {
		m.movedUnits.WithLabelValues(look.Monitor).Set(float64(look.Units.Count))
	}
	for _, test := range look.Tests {
		m.pValue.WithLabelValues(look.Monitor, test.Name).Set(test.PValue)
		m.effect.WithLabelValues(look.Monitor, test.Name).Set(test.Effect)
	}
}

func (m lookMetrics) observeWatches(monitor string, watches []schemas.Watch) {
	for _, w := range watches {
		firing := 1.0
		if w.Since.IsZero() {
			firing = 0
		}
		m.firing.WithLabelValues(monitor, w.Cause, w.Test).Set(firing)
	}
}

// forget drops the gauges of a monitor that another instance may now have.
func (m lookMetrics) forget(monitor string) {
	for _, vector := range []*prometheus.GaugeVec{m.seconds, m.subjects, m.visits, m.lost, m.pValue, m.effect, m.firing, m.quietUnits, m.quietShare, m.movedUnits} {
		vector.DeletePartialMatch(prometheus.Labels{"monitor": monitor})
	}
	m.times.Delete(monitor)
}

// ages reports the time since each monitor's look, as of the scrape.
type ages struct {
	desc  *prometheus.Desc
	times sync.Map // from a monitor's name to the time of its newest look
}

func (a *ages) Describe(out chan<- *prometheus.Desc) { out <- a.desc }

func (a *ages) Collect(out chan<- prometheus.Metric) {
	for monitor, at := range a.times.Range {
		out <- prometheus.MustNewConstMetric(a.desc, prometheus.GaugeValue, time.Since(at.(time.Time)).Seconds(), monitor.(string))
	}
}
