package pipeline

// This file removes dead records from the changelog, which is how an erasure reaches the disk.
//
// A contribution is dead when none of its changes still matters: each has been superseded or erased, or
// has left the window. Only the aggregator can tell, because the newer version may be in another partition.
// A checkpoint or a removal is dead once there is a newer one, an expiry once another covers it, and an
// acceptance once it has been applied.

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

type deadRecord struct {
	partition int
	key       changelog.Key
}

// markDead has a record get a tombstone at the end of each tick, until one is read back. The caller holds the lock.
func (r *replica) markDead(partition int, key changelog.Key) {
	r.dead[deadRecord{partition, key}] = true
}

func (w *watcher) removeDeadRecords(ctx context.Context) error {
	all, err := w.replica.tombstones()
	if err != nil {
		return err
	}
	for _, partition := range slices.Sorted(maps.Keys(all)) {
		if err := w.feed.Produce(ctx, w.topic, partition, all[partition]); err != nil {
			return fmt.Errorf("remove dead records: %w", err)
		}
	}
	return nil
}

// tombstones returns, by partition, the messages that remove the dead records. They must be written in order,
// and partition 0 first. The new expiries then precede all tombstones, so that no removed retraction lets its visit return.
// A partition's new count of removed rows precedes its own, so that no reader takes the removed rows for missing ones.
func (r *replica) tombstones() (map[int][]kafkaio.Message, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	newlyDead := r.findDeadContributions()
	out := map[int][]kafkaio.Message{}
	newExpiries, err := r.expiries.messages()
	if err != nil {
		return nil, err
	}
	if len(newExpiries) > 0 {
		out[expiriesPartition] = newExpiries
	}
	for partition, p := range r.partitions {
		removal, counted := p.inventory.Remove(newlyDead[partition])
		// A changelog from the first release needs even a count of zero: its losses are detected only once it has one.
		needed := removal.Rows > 0 || p.checkpoint.Inherited != ""
		if !counted || !needed || removal.Rows <= p.removedRows {
			continue
		}
		message, err := changelog.RemovalMessage(removal)
		if err != nil {
			return nil, err
		}
		out[partition] = append(out[partition], message)
	}
	for record := range r.dead {
		out[record.partition] = append(out[record.partition], record.key.Tombstone())
	}
	return out, nil
}

// findDeadContributions goes through the subjects in toReview, and marks their dead records. It returns the
// keys of those by partition, which the caller must take off the inventories. The caller holds the lock.
func (r *replica) findDeadContributions() map[int][]changelog.Key {
	type message struct {
		partition int
		position  int64
	}
	found := map[int][]changelog.Key{}
	reviewAgain := map[string]bool{}
	for subject := range r.toReview {
		live := map[message]bool{}
		for origin := range r.state.Changes(subject) {
			live[message{int(origin.Partition), origin.Offset}] = true
		}
		for partition, p := range r.partitions {
			for key := range p.inventory.Keys(subject) {
				switch {
				case live[message{partition, key.Offset}]:
				case !p.mayRemove(key.Offset):
					reviewAgain[subject] = true
				default:
					r.markDead(partition, key)
					found[partition] = append(found[partition], key)
				}
			}
		}
	}
	r.toReview = reviewAgain
	return found
}

// mayRemove reports whether a dead contribution may get its tombstone now. The counts of stored and removed
// rows must stay comparable. So it waits until a checkpoint has counted it, and while ingest repairs the partition.
func (p *replicaPartition) mayRemove(position int64) bool {
	return p.inventory.Covers(position) && p.checkpoint.Repairing == 0
}

// takeTombstone merges a tombstone that has been read from the changelog. The caller holds the lock.
func (r *replica) takeTombstone(partition int, key changelog.Key) {
	expected := r.dead[deadRecord{partition, key}]
	delete(r.dead, deadRecord{partition, key})
	switch key.Kind {
	case changelog.Acceptance:
		delete(r.acceptances, key.Offset)
	case changelog.Contribution:
		r.tombstonedAt[partition] = time.Now()
		if !expected {
			r.forgetRecord(partition, key)
		}
	}
}

// forgetRecord takes back a record that an earlier aggregator has removed. This replica has read it only
// because Kafka had not compacted it away yet, and must end up as if Kafka had.
// The inventory has dropped it already.
func (r *replica) forgetRecord(partition int, gone changelog.Key) {
	// The state cannot tell a contribution's parts apart, so it forgets them all when the last has gone.
	if !r.partition(partition).inventory.HasAnyPart(gone.Subject, gone.Offset) {
		r.state.Forget(gone.Subject, int32(partition), gone.Offset)
	}
}

// tombstoneTimes returns when each partition's last tombstone of a contribution was read. It leaves
// out the partitions whose tombstones are known to lie in closed segments.
func (r *replica) tombstoneTimes() map[int]time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.tombstonedAt)
}

// forgetTombstones notes that the tombstones which were read from a partition up to a time lie in closed segments.
func (r *replica) forgetTombstones(partition int, upTo time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.tombstonedAt[partition].After(upTo) {
		delete(r.tombstonedAt, partition)
	}
}
