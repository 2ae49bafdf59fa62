package dashboard

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/retry"
	"github.com/meanwatch/meanwatch/internal/sleep"
)

const (
	// cluster names the task that reports on the brokers and the topics' existence.
	cluster = "cluster"
	// pause is the time between checks for new topics and partitions. Between attempts to connect, the
	// time starts at pause and grows to longestPause.
	pause        = 500 * time.Millisecond
	longestPause = 8 * time.Second
	// An answer that takes longer than these counts as an outage.
	clusterTimeout   = 3 * time.Second
	partitionTimeout = 10 * time.Second
)

// Run reads the output topics until ctx ends. It waits for topics that do not exist, and retries
// after every failure, which the API reports meanwhile. It always returns nil.
func (d *Dashboard) Run(ctx context.Context) error {
	backoff := retry.Backoff{First: pause, Longest: longestPause}
	var previous string
	var unlogged error
	for range backoff.Attempts(ctx) {
		// A failure is logged only after the wait, so that one which also ends the program is reported once.
		if unlogged != nil {
			d.log.Warn("the dashboard cannot read the output topics; retrying", zap.Error(unlogged))
			unlogged = nil
		}
		err := d.session(ctx)
		switch {
		case ctx.Err() != nil:
			return nil //nolint:nilerr // The context's end is the normal one.
		case errors.Is(err, kafkaio.ErrPastEnd) || errors.Is(err, kafkaio.ErrNoTopic):
			// The topics were deleted, and with them any alert that they showed as firing.
			d.store.forget()
			d.store.report(cluster, link{State: connecting})
		default:
			d.store.report(cluster, link{State: unreachable, Reason: err.Error()})
		}
		if err.Error() != previous {
			previous, unlogged = err.Error(), err
			backoff.Reset()
		}
	}
	return nil
}

// session connects, and reads until something fails. The caller then starts a new session.
func (d *Dashboard) session(ctx context.Context) error {
	f, err := feed.Connect(ctx, d.kafka, d.log)
	if err != nil {
		return err
	}
	defer f.Close()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		started := map[feed.Output]int{}
		for ctx.Err() == nil {
			d.store.report(cluster, d.startReaders(ctx, f, group, started))
			_ = sleep.For(ctx, pause) // The loop's condition sees the end of ctx.
		}
		return ctx.Err()
	})
	return group.Wait()
}

// startReaders adds a reader to the group for each partition that has none yet, and returns the state
// of the cluster. started counts the partitions of each topic that have one.
func (d *Dashboard) startReaders(ctx context.Context, f *feed.Feed, group *errgroup.Group, started map[feed.Output]int) link {
	state := link{State: live}
	for _, output := range feed.Outputs {
		topic := f.Topic(output)
		count, err := within(ctx, clusterTimeout, func(ctx context.Context) (int, error) { return f.Partitions(ctx, topic) })
		if errors.Is(err, kafkaio.ErrNoTopic) {
			state = link{State: waiting, Reason: "topic " + topic + " does not exist"}
			continue
		}
		if err != nil {
			return outage("no broker answers", err)
		}
		for ; started[output] < count; started[output]++ {
			p := partition{Dashboard: d, feed: f, output: output, number: started[output]}
			d.store.report(p.String(), link{State: loading})
			group.Go(func() error { return p.read(ctx) })
		}
	}
	return state
}

// partition is one partition of an output topic.
type partition struct {
	*Dashboard
	feed   *feed.Feed
	output feed.Output
	number int
}

func (p partition) String() string {
	return fmt.Sprintf("%s partition %d", p.feed.Topic(p.output), p.number)
}

// read follows the partition from its end, and meanwhile reads back from there to its start. So the
// newest results show at once, however long the topic, and the oldest are still found.
func (p partition) read(ctx context.Context) error {
	defer p.store.report(p.String(), link{})
	_, end, err := p.feed.Bounds(ctx, p.feed.Topic(p.output), p.number)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return p.follow(ctx, end) })
	group.Go(func() error { return p.readBack(ctx, end) })
	return group.Wait()
}

// follow applies the partition's messages from an offset on, as they come.
func (p partition) follow(ctx context.Context, from int64) error {
	task := "following " + p.String()
	defer p.store.report(task, link{})
	reader := p.feed.Read(p.feed.Topic(p.output), p.number, from)
	defer reader.Close()
	for {
		batch, err := within(ctx, partitionTimeout, reader.Next)
		switch {
		case err == nil:
			p.store.report(task, link{})
		case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
			p.store.report(task, outage(p.String()+" does not answer", err))
		default:
			return err
		}
		for _, m := range batch.Messages {
			p.apply(m)
		}
	}
}

// readBack applies the messages before the offset end, from the newest back.
//
// It does not decode a message that is too old to change anything. A record's time is never later than
// its message's, so that is the case if the message is older than its monitor's horizon. Since clocks
// differ, the message must also lie before one of the same monitor that has been applied.
func (p partition) readBack(ctx context.Context, end int64) error {
	highestApplied := map[string]int64{} // offsets, by monitor
	// The work is done in the filter, which accepts nothing, so that no message is held.
	filter := func(m kafkaio.Message) bool {
		name := feed.MonitorOf(m)
		tooOld := m.Offset < highestApplied[name] && m.Time.Add(time.Millisecond).Before(p.store.horizon(p.output, name))
		if m.Offset >= end || tooOld {
			return false
		}
		applied := p.apply(m)
		hasRoom := len(highestApplied) < mostMonitors || highestApplied[name] > 0
		if applied && hasRoom {
			highestApplied[name] = max(highestApplied[name], m.Offset)
		}
		return false
	}
	defer p.store.report(p.String(), link{})
	return p.feed.Backwards(ctx, p.feed.Topic(p.output), p.number, filter, filter)
}

// apply adds a message to the store, and reports whether it could be read. Of the unreadable ones,
// it logs only the first, the second, the fourth, the eighth and so on.
func (p partition) apply(m kafkaio.Message) bool {
	err := p.store.add(p.output, m.Value)
	if err == nil {
		return true
	}
	count := p.store.skip()
	if count&(count-1) == 0 {
		p.log.Warn("the dashboard skipped a record", zap.Stringer("in", p), zap.Int64("offset", m.Offset), zap.Int("skipped", count), zap.Error(err))
	}
	return false
}

// outage returns the state for a failed request. Its reason is the error, or timeoutReason after a timeout.
func outage(timeoutReason string, err error) link {
	if errors.Is(err, context.DeadlineExceeded) {
		return link{State: unreachable, Reason: timeoutReason}
	}
	return link{State: unreachable, Reason: err.Error()}
}

// within calls a function with a time limit.
func within[T any](ctx context.Context, limit time.Duration, call func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return call(ctx)
}
