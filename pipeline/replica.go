package pipeline

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// replica is a monitor's whole changelog, merged. Having all partitions, it is also what knows
// which records no longer matter: those whose visits are all superseded, erased or expired.
type replica struct {
	points int

	mu          sync.Mutex
	state       sufficient.State
	next        map[int]int64
	checkpoints map[int]schemas.Checkpoint
	alerts      schemas.AlertState
	// alertsStale says that the last record of the alerts, which compaction keeps, is not the newest.
	alertsStale bool
	// acceptances are those that no tombstone has followed yet, by the numbers in their keys.
	acceptances map[int64]schemas.Acceptance

	records  map[string][]stored // by subject
	suspects map[string]bool     // subjects that may have dead records
	dead     map[deadRecord]bool

	stocks       map[int]*stock
	tombstonedAt map[int]time.Time
}

// stored locates a contribution's record.
type stored struct {
	offset          int64
	partition, part int32
}

type deadRecord struct {
	partition int
	key       changelog.Key
}

func newReplica(points int) *replica {
	r := &replica{
		points: points, next: map[int]int64{}, checkpoints: map[int]schemas.Checkpoint{}, acceptances: map[int64]schemas.Acceptance{},
		records: map[string][]stored{}, suspects: map[string]bool{}, dead: map[deadRecord]bool{},
		stocks: map[int]*stock{}, tombstonedAt: map[int]time.Time{},
	}
	r.state.Pack()
	return r
}

// position returns the offset to read a partition from.
func (r *replica) position(partition int) int64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	if next, begun := r.next[partition]; begun {
		return next
	}
	return kafkaio.First
}

// lastVisit returns when a partition's last accepted row was sent.
func (r *replica) lastVisit(partition int) time.Time {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.checkpoints[partition].LastVisit
}

// merge takes a batch of one partition. Partitions are decoded side by side.
func (r *replica) merge(partition int, batch kafkaio.Batch) (err error) {
	defer batch.Release()
	records := make([]changelog.Record, len(batch.Messages))
	for i, message := range batch.Messages {
		if records[i], err = changelog.Decode(message); err != nil {
			return err
		}
		// An ingest with other settings may have started since this instance checked.
		for _, change := range records[i].Contribution.Changes {
			if change.Op == sufficient.Upsert && len(change.Profile) != r.points {
				return fmt.Errorf("offset %d has a profile of %d points, and profile.points is %d; give all instances the same configuration",
					message.Offset, len(change.Profile), r.points)
			}
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	stock := r.stockOf(partition)
	for i := range records {
		record := &records[i]
		stock.Take(record)
		switch {
		case record.Tombstone:
			r.remove(partition, record.Key)
		case record.Checkpoint != nil:
			if stock.restored && endsRepair(r.checkpoints[partition], *record.Checkpoint) {
				return errRestoreAgain // The replica still has rows, or a count of removals, that the changelog has lost.
			}
			r.advance(partition, *record.Checkpoint)
		case record.Removal != nil:
			r.takeRemoval(partition, record.Removal.Rows)
		case record.Acceptance != nil:
			r.acceptances[record.Offset] = *record.Acceptance
		case record.Alerts != nil:
			if r.alertsStale = record.Alerts.Sequence < r.alerts.Sequence; !r.alertsStale {
				r.alerts = *record.Alerts
			}
		default:
			r.add(partition, record)
		}
	}
	r.next[partition] = batch.Next
	return nil
}

func (r *replica) add(partition int, record *changelog.Record) {
	c, before := record.Contribution, r.state.Visits()
	r.state.Add(c)
	r.records[c.Subject] = append(r.records[c.Subject], stored{record.Offset, int32(partition), int32(record.Part)})
	if r.state.Visits() != before+len(c.Changes) {
		r.suspects[c.Subject] = true
	}
}

func (r *replica) advance(partition int, checkpoint schemas.Checkpoint) {
	old, known := r.checkpoints[partition]
	if checkpoint.Next >= old.Next {
		r.checkpoints[partition] = checkpoint
	}
	if known && checkpoint.Next != old.Next {
		r.dead[deadRecord{partition, changelog.Key{Kind: changelog.Checkpoint, Offset: min(checkpoint.Next, old.Next)}}] = true
	}
}

// remove takes a tombstone. On a log that is not compacted yet it follows the record itself.
func (r *replica) remove(partition int, key changelog.Key) {
	if key.Kind == changelog.Acceptance {
		delete(r.acceptances, key.Offset)
	}
	if key.Kind == changelog.Contribution {
		r.tombstonedAt[partition] = time.Now()
	}
	own := r.dead[deadRecord{partition, key}]
	if delete(r.dead, deadRecord{partition, key}); own || key.Kind != changelog.Contribution {
		return
	}
	gone := stored{key.Offset, int32(partition), int32(key.Part)}
	sibling := func(s stored) bool { return s.offset == gone.offset && s.partition == gone.partition }
	if r.keep(key.Subject, func(s stored) bool { return s != gone }) && !slices.ContainsFunc(r.records[key.Subject], sibling) {
		// The state must be what a compacted log would give, and not every window there has ever been.
		// It cannot tell a contribution's parts apart, so it forgets them with the last.
		r.state.Forget(key.Subject, gone.partition, gone.offset)
	}
}

// keep filters a subject's records, and reports whether any went.
func (r *replica) keep(subject string, wanted func(stored) bool) bool {
	all := r.records[subject]
	kept := slices.DeleteFunc(all, func(s stored) bool { return !wanted(s) })
	if r.records[subject] = kept; len(kept) == 0 {
		delete(r.records, subject)
	}
	return len(kept) < len(all)
}

// storedAlerts returns the newest state of the alerts, and whether it needs writing again.
func (r *replica) storedAlerts() (state schemas.AlertState, stale bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.alerts, r.alertsStale
}

// pendingAcceptances returns those that may not have been applied yet, by the numbers in their keys.
func (r *replica) pendingAcceptances() map[int64]schemas.Acceptance {
	r.mu.Lock()
	defer r.mu.Unlock()
	return maps.Clone(r.acceptances)
}

// applied has acceptances removed from the changelog. It is called once the state that they led to is stored.
func (r *replica) applied(acceptances map[int64]schemas.Acceptance) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for number := range acceptances {
		r.dead[deadRecord{key: changelog.Key{Kind: changelog.Acceptance, Offset: number}}] = true
	}
}

// snapshot returns what a look needs.
func (r *replica) snapshot(monitor *look.Monitor) (snapshot look.Snapshot, tally schemas.Tally) {
	r.mu.Lock()
	defer r.mu.Unlock()
	snapshot = monitor.Snapshot(&r.state)
	for _, subject := range snapshot.Expired {
		r.suspects[subject] = true
	}
	for partition, checkpoint := range r.checkpoints {
		missing := r.missing(partition)
		tally.Add(checkpoint.Tally)
		tally.Add(schemas.Tally{Rows: -missing, Lost: missing, Vanished: missing})
	}
	return snapshot, tally
}

// tombstones returns, by partition, the messages that remove the dead records.
func (r *replica) tombstones() (map[int][]kafkaio.Message, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	dying, waiting := map[int][]changelog.Key{}, map[string]bool{}
	for subject := range r.suspects {
		live := map[stored]bool{}
		for origin := range r.state.Changes(subject) {
			live[stored{offset: origin.Offset, partition: origin.Partition}] = true
		}
		r.keep(subject, func(s stored) bool {
			if live[stored{offset: s.offset, partition: s.partition}] {
				return true
			}
			if !r.removable(s) {
				waiting[subject] = true
				return true
			}
			partition, key := int(s.partition), changelog.Key{Kind: changelog.Contribution, Offset: s.offset, Part: int(s.part), Subject: subject}
			r.dead[deadRecord{partition, key}] = true
			dying[partition] = append(dying[partition], key)
			return false
		})
	}
	r.suspects = waiting
	out, err := r.countRemovals(dying)
	if err != nil {
		return nil, err
	}
	// They stay listed until their tombstones are read back, in case writing those fails.
	for record := range r.dead {
		out[record.partition] = append(out[record.partition], record.key.Tombstone())
	}
	return out, nil
}
