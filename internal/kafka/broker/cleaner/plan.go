package cleaner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// role is what a topic is for, which says how it is cleaned.
type role int

const (
	// keptWhole is the role of the alerts, and of every topic that is not meanwatch's.
	keptWhole role = iota
	// contributions is a monitor's changelog, which is compacted.
	contributions
	// visits expire, but only once ingest has read them.
	visits
	// looks are the estimates and the tests. They expire, but each monitor's newest look is kept.
	looks
	// rejects simply expire.
	rejects
)

// plan decides what one clean-up removes.
type plan struct {
	*Cleaner
	now time.Time
	// monitors are those that have a changelog, whether or not they are still configured.
	monitors []string
	commits  map[store.Commit]int64
	// share is the most bytes that one partition keeps under Limits.Bytes.
	share int64
}

// newPlan finds the monitors among the logs, and divides Limits.Bytes among the logs that expire.
func (c *Cleaner) newPlan(logs []store.Log, now time.Time) (p *plan, err error) {
	p = &plan{Cleaner: c, now: now}
	for _, l := range logs {
		monitor, _, _ := strings.Cut(strings.TrimPrefix(l.Topic, c.feed.Name("")), ".")
		if l.Partition == 0 && l.Topic == c.feed.Changelog(monitor) {
			p.monitors = append(p.monitors, monitor)
		}
	}
	var sizes []int64
	for _, l := range logs {
		if role, _ := p.roleOf(l); role == keptWhole || role == contributions {
			continue
		}
		size, err := l.Size()
		if err != nil {
			return nil, err
		}
		sizes = append(sizes, size)
	}
	p.share = fairShare(sizes, c.limits.Bytes)
	p.commits, err = store.Commits(c.broker.Dir())
	return p, err
}

// fairShare returns the size to which the largest partitions must be cut for all to fit in room.
// Smaller partitions lose nothing, so many estimates do not push out a few rejects.
func fairShare(sizes []int64, room int64) int64 {
	for i, size := range slices.Sorted(slices.Values(sizes)) {
		if share := room / int64(len(sizes)-i); size > share {
			return share
		}
		room -= size
	}
	return math.MaxInt64
}

// roleOf returns a log's role, and its monitor if the topic belongs to one.
func (p *plan) roleOf(l store.Log) (_ role, monitor string) {
	switch l.Topic {
	case p.feed.Topic(feed.Estimates), p.feed.Topic(feed.Tests):
		return looks, ""
	case p.feed.Topic(feed.Rejects):
		return rejects, ""
	}
	for _, monitor := range p.monitors {
		switch l.Topic {
		case p.feed.Changelog(monitor):
			return contributions, monitor
		case p.feed.Visits(monitor):
			return visits, monitor
		}
	}
	return keptWhole, ""
}

// prepare returns the rewrite of a log, or nil if the log is kept whole. Even with an error it may
// return a rewrite, which the caller must discard.
func (p *plan) prepare(ctx context.Context, l store.Log) (rewrite *store.Rewrite, err error) {
	role, monitor := p.roleOf(l)
	switch role {
	case keptWhole:
	case contributions:
		rewrite, err = p.compact(l)
	default:
		rewrite, err = p.expire(ctx, l, role, monitor)
	}
	if err != nil {
		return rewrite, fmt.Errorf("%s: %w", l, err)
	}
	return rewrite, nil
}

// compact prepares to compact the part of a changelog that is older than compactAfter, and that every
// consumer group has read.
func (p *plan) compact(l store.Log) (*store.Rewrite, error) {
	before := min(p.neededFrom(l), p.history.endAt(l, p.now.Add(-compactAfter)))
	tombstonesBefore := min(before, p.history.endAt(l, p.now.Add(-keepTombstones)))
	return l.Compact(before, tombstonesBefore)
}

// expire prepares to remove the records that are too old. It also removes those that exceed the
// log's share of the room, unless a consumer group has yet to read them.
func (p *plan) expire(ctx context.Context, l store.Log, role role, monitor string) (*store.Rewrite, error) {
	fitting, err := l.OffsetKeeping(p.share)
	if err != nil {
		return nil, err
	}
	if p.now.Sub(p.history.Adopted) < p.limits.Age {
		fitting = 0 // The owner of a folder that has never been cleaned gets time to archive it.
	}
	before := max(p.tooOldBefore(l), min(fitting, p.neededFrom(l)))
	switch role {
	case visits:
		read, err := p.ingested(ctx, l, monitor)
		if err != nil {
			return nil, err
		}
		before = min(before, read)
	case looks:
		if err := p.keepNewestLooks(ctx, l, before); err != nil {
			return nil, err
		}
	}
	return l.Expire(before)
}

// tooOldBefore returns the offset before which a log's records are older than Limits.Age.
func (p *plan) tooOldBefore(l store.Log) int64 { return p.history.endAt(l, p.now.Add(-p.limits.Age)) }

// neededFrom returns the first offset that a consumer group has yet to read. A group whose next
// message is too old to keep is taken to be abandoned, and is not waited for.
func (p *plan) neededFrom(l store.Log) int64 {
	needed := int64(math.MaxInt64)
	for commit, offset := range p.commits {
		// The aggregator commits only when it publishes, so its offset says little of what it has read.
		isReader := commit.Topic == l.Topic && commit.Partition == l.Partition && commit.Group != p.feed.Name("aggregator")
		if isReader && offset >= p.tooOldBefore(l) {
			needed = min(needed, offset)
		}
	}
	return needed
}

// ingested returns the offset up to which a partition's visits are safe in the changelog. The
// changelog's checkpoint and the offset of ingest's group must both have passed it, because either
// can be left over from a topic that has since been deleted and created again.
func (p *plan) ingested(ctx context.Context, l store.Log, monitor string) (int64, error) {
	var newest changelog.Record
	var unreadable error
	err := p.feed.Backwards(ctx, p.feed.Changelog(monitor), l.Partition, changelog.IsCheckpoint, func(m kafkaio.Message) bool {
		newest, unreadable = changelog.Decode(m)
		return false
	})
	if err := errors.Join(err, unreadable); err != nil || newest.Checkpoint == nil {
		return 0, err
	}
	if newest.Checkpoint.Repairing > 0 {
		return 0, nil // Ingest is reading the visits again.
	}
	committed := p.commits[store.Commit{Group: p.feed.Name("ingest"), Topic: l.Topic, Partition: l.Partition}]
	return min(changelog.OffsetOf(newest.Checkpoint.Next), committed), nil
}
