package pipeline

import (
	"cmp"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/monitor/intake"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// ledger is what ingest knows of one partition. It turns messages into contributions and rejects, and
// leaves the reading and writing to its worker.
//
// It is first given the changelog, through restoreBatch and finishRestore, and then visits, through apply.
// Its invariant is that a message which is read again after a crash gives its contributions the keys and
// versions that they had the first time. The field clock is there for that. They normally have the same rows
// too, which uncovered helps with. But limits and lateness may be judged differently: both depend on other
// partitions, and without a window the restored state already has what later messages have added or removed.
type ledger struct {
	monitor   config.Monitor
	partition int
	decoder   *arrowio.VisitDecoder
	gate      *intake.Gate

	// state has each subject's visit times, for the limits on visits. It has their profiles only if blocks needs them.
	state sufficient.State
	// checkpoint says how far the visits have been read, and holds the counts up to there.
	checkpoint schemas.Checkpoint
	epochs     changelog.Epochs
	clock      versionClock
	blocks     *blocks // nil if the monitor has no coefficient blocks
	lateness

	// inventory counts the changelog's rows during the restore. It leaves its results in held and missing,
	// which are the rows before the checkpoint that are there, and those that should be but are not.
	inventory     changelog.Inventory
	held, missing int
	// uncovered holds, during the restore of a monitor with a window, the contributions that no checkpoint
	// covers yet. Their messages will be read again. If they moved the window now, some would then be late.
	uncovered []sufficient.Contribution

	// These are scratch space, reused from one message to the next.
	grouping         grouping
	accepted, copied []sufficient.Change
}

func newLedger(m config.Monitor, limits config.Limits, partition int, shared *sharedView) *ledger {
	return &ledger{
		monitor: m, partition: partition, decoder: intake.NewDecoder(m, limits), gate: intake.NewGate(m, limits),
		blocks: newBlocks(m), lateness: newLateness(m, shared),
	}
}

// close stops the partition's visits from counting towards the limit of this instance's other partitions.
func (l *ledger) close() { l.shared.reportVisits(l.partition, 0) }

// nextOffset returns the offset of the visits topic to read next.
func (l *ledger) nextOffset() int64 { return changelog.OffsetOf(l.checkpoint.Next) }

// bookmarkOf returns what a checkpoint knows of the log of visits that it was made from.
func bookmarkOf(c schemas.Checkpoint) kafkaio.Bookmark {
	return kafkaio.Bookmark{TopicID: c.TopicID, Last: c.Last, Mark: c.Mark}
}

func (l *ledger) setBookmark(b kafkaio.Bookmark) {
	l.checkpoint.TopicID, l.checkpoint.Last, l.checkpoint.Mark = b.TopicID, b.Last, b.Mark
}

// incoming is a decoded message, with what its rows are judged by.
type incoming struct {
	*kafkaio.Message
	rows   []arrowio.Row
	origin sufficient.Origin
	// sent is the later of the message's timestamp and its clock, but is not in the future.
	sent time.Time
	// windowStart is the time before which a visit is late.
	windowStart float64
	// visitsElsewhere counts the monitor's visits in this instance's other partitions.
	visitsElsewhere int
}

// apply sends each row of a batch to the sink, in a contribution or as a reject, and moves the checkpoint
// past the batch. The caller then writes the checkpoint. If the sink fails, apply stops early.
func (l *ledger) apply(batch kafkaio.Batch, out *sink) {
	defer batch.Release()
	elsewhere := l.shared.reportVisits(l.partition, l.state.Visits())
	now := time.Now()
	for i := range batch.Messages {
		if out.err != nil {
			return
		}
		m := incoming{Message: &batch.Messages[i], visitsElsewhere: elsewhere}
		rows, refusal := l.decode(*m.Message)
		erases := slices.ContainsFunc(rows, func(row arrowio.Row) bool { return row.Op == sufficient.Erase })
		position := l.epochs.Position(m.Offset)
		clock := l.clock.next(l.checkpoint.Clock, position, batch.Messages[i:], erases, now)
		l.checkpoint.Clock = clock
		if refusal != nil {
			l.checkpoint.Rows++ // A message that cannot be read counts as one row.
			out.reject(l.countReject(m.Message, wholeMessage, refusal))
			continue
		}
		l.checkpoint.Rows += len(rows)
		m.rows = rows
		m.origin = sufficient.Origin{Clock: clock, Partition: int32(l.partition), Offset: position}
		m.sent = time.UnixMilli(min(now.UnixMilli(), max(clock, m.Time.UnixMilli())))
		m.windowStart = l.windowStart(clock)
		l.applyMessage(&m, out)
	}
	l.checkpoint.Next = l.epochs.Position(batch.Next)
	l.checkpoint.Unread = max(0, batch.End-batch.Next)
	l.checkpoint.Lost += int(batch.Lost + batch.Gaps)
	if batch.Lost > 0 {
		l.checkpoint.LostBefore = batch.From
	}
	l.expire(&l.state)
}

func (l *ledger) decode(message kafkaio.Message) ([]arrowio.Row, *intake.Refusal) {
	if message.Oversize > 0 {
		return nil, intake.Refuse(intake.OverLimit, "the message's compressed Kafka batch inflates past %d bytes; send smaller batches", message.Oversize)
	}
	rows, err := l.decoder.Decode(message.Value)
	if err != nil {
		return nil, intake.Refuse(intake.Unreadable, "%v", err)
	}
	return rows, nil
}

// applyMessage makes a contribution for each of a message's subjects.
func (l *ledger) applyMessage(m *incoming, out *sink) {
	prefetched := 1 // The rows before this need no prefetch. It does not help the first, which is used at once.
	for own := range l.grouping.bySubject(m.rows) {
		if first := own[0]; first >= prefetched {
			prefetched = min(first+sufficient.PrefetchGroup, len(m.rows))
			subjects := make([]string, 0, sufficient.PrefetchGroup)
			for i := first; i < prefetched; i++ {
				subjects = append(subjects, m.rows[i].Subject)
			}
			l.state.Prefetch(subjects)
		}
		l.applySubject(m, own, out)
	}
}

// applySubject makes one contribution of the rows that a message has for one subject. Own lists their numbers.
func (l *ledger) applySubject(m *incoming, own []int, out *sink) {
	changes := l.admit(m, own, out)
	if len(changes) == 0 {
		return
	}
	// A retraction or an erasure does not show that visits are arriving, so it must not end an alert of silence.
	hasVisit := slices.ContainsFunc(changes, func(c sufficient.Change) bool { return c.Op == sufficient.Upsert })
	if hasVisit && m.sent.After(l.checkpoint.LastVisit) {
		l.checkpoint.LastVisit = m.sent
	}
	l.checkpoint.Stored += len(changes)

	// A contribution has its erasure first, if there is one, and then its other changes by time.
	timed := changes
	if timed[0].Op == sufficient.Erase {
		timed = timed[1:]
	}
	slices.SortStableFunc(timed, func(a, b sufficient.Change) int { return cmp.Compare(a.Time, b.Time) })
	c := sufficient.Contribution{Subject: m.rows[own[0]].Subject, Origin: m.origin, Changes: changes}
	l.remember(c)
	var block []float64
	if l.blocks != nil {
		block = l.blocks.after(&l.state, c)
	}
	out.contribute(c, block, l.monitor.Profile.Points)
}

// admit returns the changes that one subject's rows make, and sends the rows that it refuses to the sink.
// The result is valid until the next call.
func (l *ledger) admit(m *incoming, own []int, out *sink) []sufficient.Change {
	l.accepted = l.accepted[:0]
	for _, i := range own {
		change, refusal := l.gate.Admit(m.rows[i], m.sent)
		if refusal == nil && change.Op == sufficient.Upsert && change.Time < m.windowStart {
			refusal = intake.Refuse(intake.Late, "time %s is late: the window now starts at %s",
				l.gate.Show(change.Time, change.Dated), l.gate.Show(m.windowStart, change.Dated))
		}
		if refusal == nil {
			pending := len(l.accepted) // accepted, but not in the state yet
			refusal = l.gate.Room(&l.state, m.rows[i].Subject, change, pending, m.visitsElsewhere+pending)
		}
		if refusal != nil {
			out.reject(l.rejectRow(m, i, refusal))
			continue
		}
		if change.Op == sufficient.Erase {
			// An erasure's record stays in the changelog, so it must not hold the earlier rows that it erases.
			l.accepted = l.accepted[:0]
		}
		change.Row = int32(i)
		l.accepted = append(l.accepted, change)
		l.checkpoint.Values += len(change.Profile)
		l.checkpoint.Filled += int(change.Filled)
	}
	return l.accepted
}

// remember adds a contribution to the state and to the window. It copies what it keeps, so callers may reuse their buffers.
func (l *ledger) remember(c sufficient.Contribution) {
	l.moveWindows(c)
	l.copied = append(l.copied[:0], c.Changes...)
	for i := range l.copied {
		if l.blocks == nil {
			l.copied[i].Profile = nil
		} else {
			l.copied[i].Profile = slices.Clone(l.copied[i].Profile)
		}
	}
	c.Changes = l.copied
	l.state.Add(c)
}

// wholeMessage is the row number in the reject of a message that cannot be read.
const wholeMessage = -1

// countReject adds a reject to the checkpoint's counts, and returns its record, which holds the whole message.
func (l *ledger) countReject(message *kafkaio.Message, row int, refusal *intake.Refusal) schemas.Reject {
	l.checkpoint.Rejected++
	if refusal.Code == intake.Late {
		l.checkpoint.Late++
	}
	return schemas.Reject{
		Monitor: l.monitor.Name, At: message.Time, Partition: l.partition, Offset: message.Offset, Row: row,
		Code: refusal.Code, Reason: refusal.Reason, Original: message.Value,
		Truncated: message.Oversize > 0, // Its bytes were dropped unread.
	}
}

// rejectRow is countReject for one row. The record leaves out the message's other rows, which may have been accepted.
func (l *ledger) rejectRow(m *incoming, row int, refusal *intake.Refusal) schemas.Reject {
	reject := l.countReject(m.Message, row, refusal)
	reject.Subject = m.rows[row].Subject
	if len(m.rows) > 1 {
		original, err := arrowio.AppendVisits(nil, m.rows[row:row+1])
		reject.Original, reject.Truncated = original, err != nil
	}
	return reject
}
