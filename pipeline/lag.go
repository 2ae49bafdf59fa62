package pipeline

import (
	"context"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
)

const (
	// lagEvery is how long a partition's task may be silent before the log's end is asked for in its place.
	lagEvery = time.Second
	// defaultStuckAfter is how long a partition may make no progress on waiting messages before the log says so.
	defaultStuckAfter = 10 * time.Second
	remindStuckEvery  = time.Minute
)

// lags measures how far a stage is behind in each of its partitions.
//
// The task that reads a partition reports each batch that it gets. A task that is stuck reports nothing,
// so watch asks the broker where its log ends. Lag is counted to the very end of the log, which includes
// what an open transaction holds back.
type lags struct {
	log               *zap.Logger
	messages, seconds *prometheus.GaugeVec
	stuckAfter        time.Duration

	mu         sync.Mutex
	partitions map[monitorPartition]*progress
}

type monitorPartition struct {
	monitor   string
	partition int
}

// progress is a task's place in its partition.
type progress struct {
	// The task has finished all offsets before position. The log ends at written, and can be read up to stable.
	position, stable, written int64
	// ends holds the times at which ends of the log past position were first seen, the oldest first.
	ends []sighting
	// reported and moved are when the task last got a batch, and last changed its position.
	reported, moved time.Time
	// warned is when the log last said that it is stuck. It is zero if it has moved since.
	warned time.Time
}

// A sighting says that the log was seen to reach an offset at a time.
type sighting struct {
	end int64
	at  time.Time
}

func newLags(log *zap.Logger, registry prometheus.Registerer) *lags {
	return &lags{
		log: log, stuckAfter: defaultStuckAfter, partitions: map[monitorPartition]*progress{},
		messages: gauge(registry, "lag_messages", "Offsets of a partition that the stage has yet to finish.", "partition"),
		seconds:  gauge(registry, "lag_seconds", "How long the stage has known of the oldest offset that it has yet to finish.", "partition"),
	}
}

// begin notes where a task starts to read, since even its first batch may never come.
func (l *lags) begin(monitor string, partition int, position int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.moveTo(monitorPartition{monitor, partition}, max(0, position))
}

// observe notes that a task has a batch, and so has finished all before it.
func (l *lags) observe(monitor string, partition int, batch kafkaio.Batch) {
	l.mu.Lock()
	defer l.mu.Unlock()
	key := monitorPartition{monitor, partition}
	p := l.moveTo(key, batch.From)
	p.reported, p.stable, p.written = time.Now(), batch.End, batch.Written
	l.measure(key, p)
}

// moveTo notes a task's position. The caller holds the lock.
func (l *lags) moveTo(key monitorPartition, position int64) *progress {
	p := l.partitions[key]
	if p == nil {
		p = &progress{position: position, reported: time.Now(), moved: time.Now()}
		l.partitions[key] = p
	}
	if position != p.position {
		if !p.warned.IsZero() {
			l.log.Info("a partition that was stuck moves again", zap.String("monitor", key.monitor), zap.Int("partition", key.partition))
		}
		p.position, p.moved, p.warned = position, time.Now(), time.Time{}
	}
	return p
}

// measure sets a partition's gauges.
func (l *lags) measure(key monitorPartition, p *progress) {
	partition := strconv.Itoa(key.partition)
	l.messages.WithLabelValues(key.monitor, partition).Set(float64(max(0, p.written-p.position)))
	l.seconds.WithLabelValues(key.monitor, partition).Set(p.waited(time.Now()).Seconds())
}

// waited notes the log's present end, and returns how long the oldest unfinished offset has been known.
func (p *progress) waited(now time.Time) time.Duration {
	// An end past the present one belongs to a log that has since been truncated or made anew.
	p.ends = slices.DeleteFunc(p.ends, func(s sighting) bool { return s.end <= p.position || s.end > p.written })
	if len(p.ends) == 0 {
		if p.written > p.position {
			p.ends = append(p.ends, sighting{p.written, now})
		}
		return 0
	}
	// The longer the wait, the further apart the sightings that are kept, so that there are never many.
	wait, last := now.Sub(p.ends[0].at), p.ends[len(p.ends)-1]
	if p.written > last.end && now.Sub(last.at) > wait/32 {
		p.ends = append(p.ends, sighting{p.written, now})
	}
	return wait
}

// forget drops a partition that another instance may now have.
func (l *lags) forget(monitor string, partition int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.partitions, monitorPartition{monitor, partition})
	l.messages.DeleteLabelValues(monitor, strconv.Itoa(partition))
	l.seconds.DeleteLabelValues(monitor, strconv.Itoa(partition))
}

// reset forgets all partitions, which other instances may now have.
func (l *lags) reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	clear(l.partitions)
	l.messages.Reset()
	l.seconds.Reset()
}

// watch keeps the gauges up to date and logs the partitions that are stuck, until it is stopped.
// The function input returns the topic that the stage reads for a monitor.
func (l *lags) watch(ctx context.Context, f *feed.Feed, input func(monitor string) string) (stop func()) {
	return startTask(ctx, func(ctx context.Context) { l.poll(ctx, f, input) }).stop
}

func (l *lags) poll(ctx context.Context, f *feed.Feed, input func(monitor string) string) {
	for sleep.For(ctx, lagEvery) == nil {
		round, cancel := context.WithTimeout(ctx, 5*lagEvery)
		for _, key := range l.silent() {
			// Without an answer the last known end stands. The task itself reports what is wrong with the topic.
			if stable, written, err := f.Ends(round, input(key.monitor), key.partition); err == nil {
				l.setEnds(key, stable, written)
			}
		}
		cancel()
		l.review(f.Throttled(), input)
	}
}

// silent lists the partitions whose tasks have not reported lately.
func (l *lags) silent() (keys []monitorPartition) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for key, p := range l.partitions {
		if time.Since(p.reported) > lagEvery {
			keys = append(keys, key)
		}
	}
	return keys
}

// setEnds notes the ends of a partition's log, unless its task has reported newer ones meanwhile.
func (l *lags) setEnds(key monitorPartition, stable, written int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if p := l.partitions[key]; p != nil && time.Since(p.reported) > lagEvery {
		p.stable, p.written = stable, written
	}
}

// review measures every partition, and warns of those that are stuck.
func (l *lags) review(throttled bool, input func(monitor string) string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for key, p := range l.partitions {
		l.measure(key, p)
		stuckFor := min(p.waited(time.Now()), time.Since(p.moved))
		if stuckFor < l.stuckAfter || time.Since(p.warned) < remindStuckEvery {
			continue
		}
		cause := "its reads or writes fail or are slow; see the lines before this one"
		switch {
		case p.position >= p.stable:
			cause = "a producer's transaction is open at this offset; have it commit or abort"
		case throttled:
			cause = "a quota on the broker is holding requests back; raise the quota"
		}
		p.warned = time.Now()
		l.log.Warn("a partition is stuck", zap.String("topic", input(key.monitor)), zap.Int("partition", key.partition),
			zap.Int64("offset", p.position), zap.Int64("waiting", p.written-p.position),
			zap.Duration("for", stuckFor.Round(time.Second)), zap.String("cause", cause))
	}
}
