package pipeline

import (
	"maps"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// stock is what a replica knows of the completeness of one partition.
type stock struct {
	changelog.Inventory
	bookmark kafkaio.Bookmark
	// restored says that all that the partition had at the start has been merged.
	restored bool
	// removal is the highest count of removed rows that has been read from the partition, or -1.
	removal int
}

// stockOf needs the lock.
func (r *replica) stockOf(partition int) *stock {
	if r.stocks[partition] == nil {
		r.stocks[partition] = &stock{removal: -1}
	}
	return r.stocks[partition]
}

// begin notes where a partition's log starts, and returns the bookmark to go on reading it with.
func (r *replica) begin(partition int, topicID string, first int64) kafkaio.Bookmark {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.stockOf(partition)
	if s.Start == "" {
		s.Start, s.bookmark.TopicID = logStart(topicID, first), topicID
	}
	return s.bookmark
}

// reached notes how far a partition has been merged.
func (r *replica) reached(partition int, bookmark kafkaio.Bookmark, restored bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.stockOf(partition)
	s.bookmark, s.restored = bookmark, s.restored || restored
}

// missing returns how many rows a partition lacks that its checkpoint does not count as lost. It needs the lock.
func (r *replica) missing(partition int) int {
	return max(r.checkpoints[partition].Repairing, r.stockOf(partition).Missing())
}

// endsRepair reports whether ingest has finished a repair between two checkpoints.
func endsRepair(before, after schemas.Checkpoint) bool {
	return after.Vanished > before.Vanished || before.Repairing > 0 && after.Repairing == 0
}

// takeRemoval keeps the higher of two counts of removed rows, and has the record of the other removed. It needs the lock.
func (r *replica) takeRemoval(partition, rows int) {
	s := r.stockOf(partition)
	if s.removal >= 0 && rows != s.removal {
		r.dead[deadRecord{partition, changelog.Key{Kind: changelog.Removal, Offset: int64(min(rows, s.removal))}}] = true
	}
	s.removal = max(s.removal, rows)
}

// removable reports whether a dead contribution may get its tombstone now. It needs the lock.
// One that ingest has not counted yet must wait, and so must all while ingest repairs the partition.
func (r *replica) removable(s stored) bool {
	partition := int(s.partition)
	return r.stockOf(partition).Covers(s.offset) && r.checkpoints[partition].Repairing == 0
}

// countRemovals takes dead contributions off the inventories. It returns, by partition, the message that
// must precede their tombstones. It needs the lock.
func (r *replica) countRemovals(dead map[int][]changelog.Key) (map[int][]kafkaio.Message, error) {
	out := map[int][]kafkaio.Message{}
	for partition, s := range r.stocks {
		removal, counted := s.Remove(dead[partition])
		needed := removal.Rows > 0 || r.checkpoints[partition].Inherited != ""
		if !counted || !needed || removal.Rows <= s.removal {
			continue
		}
		message, err := changelog.RemovalMessage(removal)
		if err != nil {
			return nil, err
		}
		out[partition] = []kafkaio.Message{message}
	}
	return out, nil
}

// tombstoneTimes returns when each partition's last tombstone of a contribution was read. It leaves
// out those that Kafka is known to be free to compact.
func (r *replica) tombstoneTimes() map[int]time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.tombstonedAt)
}

// compactable notes that Kafka is free to compact what was read of a partition up to a time.
func (r *replica) compactable(partition int, upTo time.Time) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.tombstonedAt[partition].After(upTo) {
		delete(r.tombstonedAt, partition)
	}
}
