// Package archive copies the output topics, and on request the accepted visits, into a folder of
// Parquet or Arrow files, each record exactly once.
//
// The folder is the only record of progress. Two things in it make the guarantee: a journal, which
// commits a set of files together with the offsets that they cover, and an index of the rows'
// identities, which drops whatever was published twice or is read twice.
//
// The archiver reads each partition (source.go) and turns its messages into flat rows (decode.go).
// From time to time it rolls: it writes the waiting rows to new files (commit.go), in a folder for
// each topic, monitor and day (layout.go).
package archive

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
)

// Format is a file format, and its files' extension.
type Format string

// The formats.
const (
	Parquet Format = "parquet"
	Arrow   Format = "arrow"
)

// Options say what to archive and how.
type Options struct {
	Dir    string
	Format Format
	// Visits adds the accepted visits of Monitors, and of every monitor that the output topics name.
	Visits   bool
	Monitors []string
	// Once stops at the topics' present ends.
	Once bool
	// Files are written when RollBytes of messages are waiting, or when the first of them has waited
	// for RollAge. RollBytes thus bounds the memory in use.
	RollBytes int
	RollAge   time.Duration
}

// Totals count what one run did.
type Totals struct {
	// Rows counts those written, by the name of their topic's folder.
	Rows  map[string]int
	Files int
	// Lost counts the offsets that retention removed unread, and Skipped the unreadable messages.
	Lost, Skipped int
}

// archiver is one run of the archive.
type archiver struct {
	Options
	feed   *feed.Feed
	log    *zap.Logger
	folder *folder
	totals Totals

	sources  map[string]*source // by topic and partition
	monitors map[string]bool    // those whose visits are archived, with Options.Visits

	// waiting are the rows that the next roll writes, and waitingBytes is the size of their messages.
	waiting      []row
	waitingBytes int
	// since is when a position first advanced after the last roll. It is zero if none has.
	since time.Time
}

// Run archives until ctx ends, or with Once until it has caught up, and then writes what is
// waiting. After any error, or a crash, running it again completes the archive.
func Run(ctx context.Context, f *feed.Feed, o Options, log *zap.Logger) (Totals, error) {
	folder, err := openFolder(o.Dir, o.Format, f.Name(""))
	if err != nil {
		return Totals{}, err
	}
	defer folder.close()
	a := &archiver{
		Options: o, feed: f, log: log, folder: folder, totals: Totals{Rows: map[string]int{}},
		sources: map[string]*source{}, monitors: map[string]bool{},
	}
	for _, monitor := range slices.Concat(o.Monitors, folder.journal.Monitors) {
		a.monitors[monitor] = true
	}
	err = a.follow(ctx)
	stopped := ctx.Err() != nil && errors.Is(err, ctx.Err())
	if err != nil && !stopped {
		return a.totals, err
	}
	if !o.Once {
		err = nil // Without Once, the end of ctx is the normal way to stop.
	}
	err = errors.Join(a.roll(), err)
	return a.totals, err
}

// follow polls the topics until ctx ends, or with Once reads them a single time.
func (a *archiver) follow(ctx context.Context) error {
	poll := time.NewTicker(min(max(a.RollAge/4, 10*time.Millisecond), 5*time.Second))
	defer poll.Stop()
	for first := true; ; first = false {
		found, err := a.readAll(ctx)
		if err != nil {
			return err
		}
		if !found && a.Once {
			return feed.Absent(a.feed.Topic(feed.Estimates))
		}
		if !found && first {
			a.log.Warn("waiting for the topics to be created", zap.String("topic", a.feed.Topic(feed.Estimates)))
		}
		if a.Once {
			return nil
		}
		if err := a.rollIfDue(); err != nil {
			return err
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// readAll reads one partition at a time to its end, and reports whether any output topic exists.
// Estimates are read first. A look's tests are published before its estimate, so the same pass then
// finds the tests of every estimate that it has read.
func (a *archiver) readAll(ctx context.Context) (found bool, err error) {
	for _, output := range feed.Outputs {
		exists, err := a.readTopic(ctx, source{topic: a.feed.Topic(output), output: output})
		if err != nil {
			return false, err
		}
		found = found || exists
	}
	if !a.Visits {
		return found, nil
	}
	for _, monitor := range slices.Sorted(maps.Keys(a.monitors)) {
		if _, err := a.readTopic(ctx, source{topic: a.feed.Changelog(monitor), monitor: monitor}); err != nil {
			return false, err
		}
	}
	return found, nil
}

func (a *archiver) rollIfDue() error {
	if a.waitingBytes < a.RollBytes && time.Since(a.since) < a.RollAge {
		return nil
	}
	return a.roll()
}

// roll commits the waiting rows, and with them how far each partition has been read.
func (a *archiver) roll() error {
	if a.since.IsZero() {
		return nil
	}
	positions := map[string]position{}
	for name, s := range a.sources {
		positions[name] = s.resumable()
	}
	files, err := a.folder.commit(a.waiting, positions, slices.Sorted(maps.Keys(a.monitors)))
	if err != nil {
		return fmt.Errorf("%w; nothing is lost: mend that and run the same command again", err)
	}
	for _, file := range files {
		a.totals.Rows[file.topic] += file.rows
		a.log.Debug("wrote", zap.String("file", file.Path), zap.Int("rows", file.rows))
	}
	a.totals.Files += len(files)
	a.waiting, a.waitingBytes, a.since = nil, 0, time.Time{}
	a.announce()
	return nil
}
