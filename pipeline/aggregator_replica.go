package pipeline

import (
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// replica is the aggregator's copy of a monitor's whole changelog, merged into one state. It does no I/O,
// and is safe for concurrent use.
//
// Its invariant is that it holds what a new replica would hold after reading the same changelog, whether
// or not Kafka has compacted that. So looks do not depend on when the aggregator was started.
// With a window, that needs the expiries of aggregator_expiry.go.
type replica struct {
	points int // in each profile

	mu         sync.Mutex
	state      sufficient.State
	partitions map[int]*replicaPartition
	expiries   expiries

	// alerts is the first state of the alerts with the highest sequence. alertsOverwritten says that another
	// was written after it. Compaction would keep only that, so the owner's state must be written again.
	alerts            schemas.AlertState
	alertsOverwritten bool
	// acceptances are those that no tombstone has followed yet, by the numbers in their keys.
	acceptances map[int64]schemas.Acceptance

	// The other fields serve the removal of dead records, in aggregator_removal.go.

	// toReview holds the subjects that may have records which no longer matter.
	toReview map[string]bool
	// dead holds the records that need a tombstone. Each stays until its tombstone has been read back.
	dead map[deadRecord]bool
	// tombstonedAt is when each partition's last tombstone of a contribution was read. A state of the
	// alerts that has forgotten an erased unit counts as such a tombstone.
	tombstonedAt map[int]time.Time
}

// replicaPartition is what a replica knows of one partition of the changelog.
type replicaPartition struct {
	// next is the offset to read from, and bookmark recognises the log up to there.
	next     int64
	bookmark kafkaio.Bookmark
	// restored says that all that the partition had at the start has been merged.
	restored bool

	// checkpoint is ingest's newest, or the zero value if hasCheckpoint is false.
	checkpoint    schemas.Checkpoint
	hasCheckpoint bool
	// inventory lists the contributions that have no tombstone and are not in dead.
	inventory changelog.Inventory
	// removedRows is the highest count that a removal record has had, or noRemoval.
	removedRows int
}

const noRemoval = -1

// missing returns how many rows the partition lacks that its checkpoint does not count as lost yet.
// During a repair the inventory cannot tell, and the count that ingest made before it stands.
func (p *replicaPartition) missing() int { return max(p.checkpoint.Repairing, p.inventory.Missing()) }

func newReplica(points int) *replica {
	r := &replica{
		points: points, partitions: map[int]*replicaPartition{}, acceptances: map[int64]schemas.Acceptance{},
		toReview: map[string]bool{}, dead: map[deadRecord]bool{}, tombstonedAt: map[int]time.Time{},
	}
	r.state.Pack()
	return r
}

// partition returns a partition's entry, which it makes if need be. The caller holds the lock.
func (r *replica) partition(number int) *replicaPartition {
	if r.partitions[number] == nil {
		r.partitions[number] = &replicaPartition{next: kafkaio.First, removedRows: noRemoval}
	}
	return r.partitions[number]
}

// begin returns the bookmark to read a partition with. The first call also notes where its log starts.
func (r *replica) begin(partition int, topicID string, first int64) kafkaio.Bookmark {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.partition(partition)
	if p.inventory.Start == "" {
		p.inventory.Start = changelog.LogStart(topicID, first)
		p.bookmark.TopicID = topicID
	}
	return p.bookmark
}

// nextOffset returns the offset to read a partition of the changelog from.
func (r *replica) nextOffset(partition int) int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.partition(partition).next
}

// reached notes the bookmark of the batch that was merged last, and whether that batch ended the partition's restore.
func (r *replica) reached(partition int, bookmark kafkaio.Bookmark, restored bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.partition(partition)
	p.bookmark = bookmark
	p.restored = p.restored || restored
}

// lastVisit returns when a partition's last accepted visit was sent.
func (r *replica) lastVisit(partition int) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.partition(partition).checkpoint.LastVisit
}

// merge takes the next batch of one partition. After an error the replica must not be used again.
func (r *replica) merge(partition int, batch kafkaio.Batch) error {
	defer batch.Release()
	// Decoding needs no lock, so partitions are decoded in parallel.
	return changelog.DecodeBatch(batch.Messages, func(records []changelog.Record) error {
		for i := range records {
			if err := r.checkPoints(records[i].Contribution, batch.Messages[i].Offset); err != nil {
				return err
			}
		}
		return r.mergeRecords(partition, records, batch.Next)
	})
}

// mergeRecords takes a batch's records. next is the offset that follows them.
func (r *replica) mergeRecords(partition int, records []changelog.Record, next int64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	p := r.partition(partition)
	for record := range prefetching(records, &r.state, &p.inventory) {
		p.inventory.Take(record)
		switch {
		case record.Tombstone:
			r.takeTombstone(partition, record.Key)
		case record.Checkpoint != nil:
			if p.restored && endsRepair(p.checkpoint, *record.Checkpoint) {
				// The replica still has the rows, and the count of removals, that the changelog lost.
				// Only a new one shows what is really there.
				return errRestoreAgain
			}
			r.takeCheckpoint(partition, *record.Checkpoint)
		case record.Removal != nil:
			r.takeRemoval(partition, record.Removal.Rows)
		case record.Expiry != nil:
			r.takeExpiry(record.Key, *record.Expiry)
		case record.Acceptance != nil:
			r.acceptances[record.Offset] = *record.Acceptance
		case record.Alerts != nil:
			r.takeAlerts(*record.Alerts)
		default:
			r.takeContribution(record.Contribution)
		}
	}
	p.next = next
	return nil
}

// checkPoints checks the length of each profile, because an ingest with other settings may have started
// since this instance checked the changelog.
func (r *replica) checkPoints(c sufficient.Contribution, offset int64) error {
	for _, change := range c.Changes {
		if change.Op == sufficient.Upsert && len(change.Profile) != r.points {
			return fmt.Errorf("offset %d has a profile of %d points, and profile.points is %d; give all instances the same configuration",
				offset, len(change.Profile), r.points)
		}
	}
	return nil
}

// endsRepair reports whether ingest has finished a repair between two checkpoints.
func endsRepair(before, after schemas.Checkpoint) bool {
	return after.Vanished > before.Vanished || (before.Repairing > 0 && after.Repairing == 0)
}

// takeContribution adds a contribution to the state. This is where corrections, retractions and erasures
// take effect: the state keeps only the newest version of each visit, and none older than an erasure.
func (r *replica) takeContribution(c sufficient.Contribution) {
	before := r.state.Visits()
	r.state.Add(c)
	// Unless each change has added a visit, this record or an older one may no longer matter.
	if r.state.Visits() != before+len(c.Changes) {
		r.toReview[c.Subject] = true
	}
}

// takeCheckpoint keeps the newer of two checkpoints, and marks the record of the other as dead.
func (r *replica) takeCheckpoint(partition int, checkpoint schemas.Checkpoint) {
	p := r.partition(partition)
	if p.hasCheckpoint && checkpoint.Next != p.checkpoint.Next {
		r.markDead(partition, changelog.Key{Kind: changelog.Checkpoint, Offset: min(checkpoint.Next, p.checkpoint.Next)})
	}
	if checkpoint.Next >= p.checkpoint.Next {
		p.checkpoint, p.hasCheckpoint = checkpoint, true
	}
}

// takeRemoval keeps the higher of two counts of removed rows, and marks the record of the other as dead.
func (r *replica) takeRemoval(partition, rows int) {
	p := r.partition(partition)
	if p.removedRows != noRemoval && rows != p.removedRows {
		r.markDead(partition, changelog.Key{Kind: changelog.Removal, Offset: int64(min(rows, p.removedRows))})
	}
	p.removedRows = max(p.removedRows, rows)
}

// takeAlerts keeps a state only if its sequence is higher. An instance that was paused can write one
// under the sequence that its successor has used.
func (r *replica) takeAlerts(state schemas.AlertState) {
	r.alertsOverwritten = state.Sequence <= r.alerts.Sequence
	if r.alertsOverwritten {
		return
	}
	// The older states still hold what this one has forgotten of an erased unit, so they too must be compacted away.
	if lastErasure(state).After(lastErasure(r.alerts)) {
		r.tombstonedAt[alertsPartition] = time.Now()
	}
	r.alerts = state
}

// lastErasure returns when a state of the alerts last forgot an erased unit.
func lastErasure(state schemas.AlertState) (last time.Time) {
	for _, watch := range state.Watches {
		if watch.ErasedAt.After(last) {
			last = watch.ErasedAt
		}
	}
	return last
}

// storedAlerts returns the newest state of the alerts, and whether a stale one has been written over it.
func (r *replica) storedAlerts() (state schemas.AlertState, overwritten bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.alerts, r.alertsOverwritten
}

// pendingAcceptances returns those that may not have been applied yet, by the numbers in their keys.
func (r *replica) pendingAcceptances() map[int64]schemas.Acceptance {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.acceptances)
}

// retireAcceptances marks their records as dead. It is called once the state of the alerts that they led to is saved.
func (r *replica) retireAcceptances(acceptances map[int64]schemas.Acceptance) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for number := range acceptances {
		r.markDead(alertsPartition, changelog.Key{Kind: changelog.Acceptance, Offset: number})
	}
}

// snapshot expires the visits that have left the monitor's window, and returns what a look needs.
// The tally sums the partitions' checkpoints, and counts the rows that are missing now as lost.
func (r *replica) snapshot(monitor *look.Monitor) (snapshot look.Snapshot, tally schemas.Tally) {
	r.mu.Lock()
	defer r.mu.Unlock()
	snapshot = r.expireAndSnapshot(monitor)
	for _, p := range r.partitions {
		missing := p.missing()
		tally.Add(p.checkpoint.Tally)
		tally.Add(schemas.Tally{Rows: -missing, Lost: missing, Vanished: missing})
	}
	return snapshot, tally
}
