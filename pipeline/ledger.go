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

// ledger is what ingest knows of one partition: each subject's sorted visit times, their profiles
// only where coefficient blocks need them, and how far the input has been read.
type ledger struct {
	monitor    config.Monitor
	partition  int
	decoder    *arrowio.VisitDecoder
	gate       *intake.Gate
	state      sufficient.State
	checkpoint schemas.Checkpoint
	blocks     *blocks // nil without a fixed domain and a known density
	lateness
	// unconfirmed holds, while restoring a sliding monitor, the contributions that no checkpoint
	// covers yet. Their input is read again, and must not find the window moved by what followed it.
	unconfirmed []sufficient.Contribution

	epochs changelog.Epochs
	clock  versionClock
	sent   time.Time // when the message at hand was sent, as far as can be believed
	// inventory is kept only while restoring. It then leaves the numbers of rows held and missing.
	inventory     changelog.Inventory
	held, missing int

	grouping      grouping
	changes, kept []sufficient.Change
}

func newLedger(m config.Monitor, limits config.Limits, partition int, shared *neighbours) *ledger {
	return &ledger{
		monitor: m, partition: partition, gate: intake.NewGate(m, limits), blocks: newBlocks(m), lateness: newLateness(m, shared),
		decoder: intake.NewDecoder(m, limits),
	}
}

// restore takes a batch of the changelog.
func (l *ledger) restore(batch kafkaio.Batch) error {
	defer batch.Release()
	for _, message := range batch.Messages {
		record, err := changelog.Decode(message)
		if err != nil {
			return err
		}
		l.inventory.Take(&record)
		if record.Kind == changelog.Contribution && !record.Tombstone && record.Offset >= l.checkpoint.Next {
			l.clock.stored = append(l.clock.stored, storedClock{record.Offset, record.Contribution.Origin.Clock})
		}
		switch {
		case record.Checkpoint != nil && record.Checkpoint.Next >= l.checkpoint.Next:
			l.checkpoint = *record.Checkpoint
			l.unconfirmed = slices.DeleteFunc(l.unconfirmed, l.confirm)
			l.clock.stored = slices.DeleteFunc(l.clock.stored, func(s storedClock) bool { return s.position < l.checkpoint.Next })
		case record.Kind != changelog.Contribution:
		case record.Tombstone:
			if l.sliding() {
				l.state.Forget(record.Subject, int32(l.partition), record.Offset)
			}
		case l.sliding():
			for i := range record.Contribution.Changes {
				record.Contribution.Changes[i].Profile = nil // a sliding monitor has no blocks
			}
			l.unconfirmed = append(l.unconfirmed, record.Contribution)
		default:
			l.remember(record.Contribution)
		}
	}
	return nil
}

// confirm remembers a contribution if the checkpoint covers it.
func (l *ledger) confirm(c sufficient.Contribution) (covered bool) {
	if covered = c.Origin.Offset < l.checkpoint.Next; covered {
		l.remember(c)
	}
	return covered
}

// resume ends the restoring.
func (l *ledger) resume(topic string) (err error) {
	for _, c := range l.unconfirmed {
		l.confirm(c)
	}
	l.unconfirmed = nil
	l.clock.stored = slices.Clone(l.clock.stored) // It may have held the whole changelog.
	l.clock.sort()
	l.held, l.missing, l.inventory = l.inventory.Held(), l.inventory.Missing(), changelog.Inventory{Start: l.inventory.Start}
	if l.epochs, err = changelog.ParseEpochs(l.checkpoint.Epochs); err != nil {
		return err
	}
	err = checkShape(l.monitor, topic, l.checkpoint)
	l.checkpoint.Shape = shapeOf(l.monitor.Profile)
	l.shared.report(l.partition, l.state.Visits())
	return err
}

func (l *ledger) close() { l.shared.report(l.partition, 0) }

// apply sends each row of a batch to the sink, as a contribution or a reject.
func (l *ledger) apply(batch kafkaio.Batch, out *sink) {
	defer batch.Release()
	elsewhere := l.shared.report(l.partition, l.state.Visits())
	now := time.Now()
	for i, message := range batch.Messages {
		if out.err != nil {
			return
		}
		rows, refusal := l.decode(message)
		erases := slices.ContainsFunc(rows, func(row arrowio.Row) bool { return row.Op == sufficient.Erase })
		l.checkpoint.Clock = l.clock.next(l.checkpoint.Clock, l.epochs.Position(message.Offset), batch.Messages[i:], erases, now)
		l.sent = time.UnixMilli(min(now.UnixMilli(), max(l.checkpoint.Clock, message.Time.UnixMilli())))
		if refusal != nil {
			l.checkpoint.Rows++
			out.reject(l.reject(message, -1, refusal))
		}
		l.checkpoint.Rows += len(rows)
		start := l.start(l.checkpoint.Clock)
		for own := range l.grouping.bySubject(rows) {
			l.applySubject(message, rows, own, start, elsewhere, out)
		}
	}
	l.checkpoint.Next, l.checkpoint.Unread = l.epochs.Position(batch.Next), max(0, batch.End-batch.Next)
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

// applySubject makes one contribution of a subject's rows in a message.
func (l *ledger) applySubject(message kafkaio.Message, rows []arrowio.Row, own []int, start float64, elsewhere int, out *sink) {
	subject := rows[own[0]].Subject
	l.changes = l.changes[:0]
	for _, i := range own {
		change, refusal := l.gate.Admit(rows[i], l.sent)
		if refusal == nil && change.Op == sufficient.Upsert && change.Time < start {
			refusal = intake.Refuse(intake.Late, "time %s is late: the window now starts at %s", l.gate.Show(change.Time, change.Dated), l.gate.Show(start, change.Dated))
		}
		if refusal == nil {
			refusal = l.gate.Room(&l.state, subject, change, len(l.changes), elsewhere+len(l.changes))
		}
		if refusal != nil {
			out.reject(l.rejectRow(message, rows, i, refusal))
			continue
		}
		if change.Op == sufficient.Erase {
			l.changes = l.changes[:0] // what it erases must not be stored beside it
		}
		change.Row = int32(i)
		l.changes = append(l.changes, change)
		l.checkpoint.Values, l.checkpoint.Filled = l.checkpoint.Values+len(change.Profile), l.checkpoint.Filled+int(change.Filled)
	}
	if len(l.changes) == 0 {
		return
	}
	if l.sent.After(l.checkpoint.LastVisit) {
		l.checkpoint.LastVisit = l.sent
	}
	l.checkpoint.Stored += len(l.changes)
	dated := l.changes
	if dated[0].Op == sufficient.Erase {
		dated = dated[1:]
	}
	slices.SortStableFunc(dated, func(a, b sufficient.Change) int { return cmp.Compare(a.Time, b.Time) })
	origin := sufficient.Origin{Clock: l.checkpoint.Clock, Partition: int32(l.partition), Offset: l.epochs.Position(message.Offset)}
	c := sufficient.Contribution{Subject: subject, Origin: origin, Changes: l.changes}
	var block []float64
	if l.remember(c); l.blocks != nil {
		block = l.blocks.after(&l.state, c)
	}
	out.contribute(c, block, l.monitor.Profile.Points)
}

// remember adds a contribution to the state, which keeps none of its storage.
func (l *ledger) remember(c sufficient.Contribution) {
	l.observe(c)
	l.kept = append(l.kept[:0], c.Changes...)
	for i, change := range l.kept {
		if l.kept[i].Profile = nil; l.blocks != nil {
			l.kept[i].Profile = slices.Clone(change.Profile)
		}
	}
	c.Changes = l.kept
	l.state.Add(c)
}

func (l *ledger) reject(message kafkaio.Message, row int, refusal *intake.Refusal) schemas.Reject {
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

// rejectRow leaves the row's neighbours out of the reject: they have been accepted.
func (l *ledger) rejectRow(message kafkaio.Message, rows []arrowio.Row, i int, refusal *intake.Refusal) schemas.Reject {
	reject := l.reject(message, i, refusal)
	if reject.Subject = rows[i].Subject; len(rows) > 1 {
		var err error
		reject.Original, err = arrowio.AppendVisits(nil, rows[i:i+1])
		reject.Truncated = err != nil
	}
	return reject
}
