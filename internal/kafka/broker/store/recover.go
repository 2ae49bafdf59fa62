package store

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"

	"go.uber.org/zap"
)

// snapshot is the file that kfake writes for each log when it closes. If the segments on the disk
// are those listed here, kfake trusts the other fields and does not run its own recovery.
type snapshot struct {
	Version  int                  `json:"version"`
	End      int64                `json:"high_watermark"`
	Stable   int64                `json:"last_stable_offset"`
	Start    int64                `json:"log_start_offset"`
	Epoch    int32                `json:"epoch"`
	Aborted  []abortedTransaction `json:"aborted_txns,omitempty"`
	Segments []segment            `json:"segments"`
}

func (l Log) snapshotPath() string { return filepath.Join(l.dir, "snapshot.json") }

// readSnapshot returns the zero value if the snapshot is missing or unreadable. The log's state is
// then worked out from its segments alone.
func (l Log) readSnapshot() snapshot {
	var s snapshot
	if err := readJSON(l.snapshotPath(), &s); err != nil {
		return snapshot{}
	}
	return s
}

func (l Log) saveSnapshot(s snapshot) error {
	text, err := json.Marshal(s)
	if err != nil {
		return err
	}
	return writeFile(l.snapshotPath(), text)
}

// MoveStart stores that a log's records before an offset are deleted, so that [Recover] does not bring
// them back. The broker may be running.
func MoveStart(dir, topic string, partition int, start int64) error {
	l := Log{dir: logFolder(dir, topic, partition)}
	s := l.readSnapshot()
	s.Start = max(s.Start, start)
	return l.saveSnapshot(s)
}

// Recover makes a folder ready for kfake, however the last process ended. It removes unfinished
// writes, which were never acknowledged, and aborts the transactions that a kill interrupted.
// If the folder is damaged it changes nothing, and returns a [*DamageError].
func Recover(dir string, log *zap.Logger) error {
	found, err := inspect(dir)
	if err != nil {
		return err
	}
	if err := found.damageError(); err != nil {
		return err
	}
	// kfake writes this file as it closes, if any transaction is open, and deletes it as it starts.
	// So without the file, an open transaction is one that a kill interrupted.
	_, err = os.Stat(filepath.Join(dir, "session_state.json"))
	if err := unlessAbsent(err); err != nil {
		return err
	}
	abortOpen := errors.Is(err, fs.ErrNotExist)
	if err := errors.Join(found.groups.trim(), found.recoverProducers(abortOpen)); err != nil {
		return err
	}
	for _, l := range found.logs {
		if l.unfinished > 0 {
			log.Warn("the embedded broker removed an unfinished write, which it had not acknowledged", zap.Stringer("log", l.Log), zap.Int("bytes", l.unfinished))
		}
		if err := l.recover(abortOpen); err != nil {
			return err
		}
	}
	return nil
}

// Started is called once kfake has loaded the folder. It deletes the producers' sequence numbers,
// which kfake saves only as it closes. After a kill, stale ones would make it refuse their writes.
func Started(dir string) error {
	return unlessAbsent(os.Remove(filepath.Join(dir, "seq_windows.json")))
}

// recoverProducers forgets the idempotent producers whose messages have all gone, as Kafka does and
// kfake does not. With abortOpen it also raises the epoch of each producer that has an open
// transaction, so that it cannot commit the rest of one whose beginning is aborted.
func (i *inspection) recoverProducers(abortOpen bool) error {
	i.producers.entries = slices.DeleteFunc(i.producers.entries, func(text []byte) bool {
		var entry producerEntry
		err := json.Unmarshal(text[atEntryText:], &entry)
		return err == nil && entry.Type == "init" && entry.TransactionID == "" && !i.activeProducers[entry.Producer]
	})
	if err := i.producers.trim(); err != nil || !abortOpen {
		return err
	}
	known := len(i.producers.entries)
	for _, l := range i.logs {
		for producer, open := range l.transactions.open {
			entry, err := producerEntry{Type: "timeout", Producer: producer, Epoch: open.epoch + 1}.encode()
			if err != nil {
				return err
			}
			i.producers.entries = append(i.producers.entries, entry)
		}
	}
	if len(i.producers.entries) == known {
		return nil
	}
	return writeFile(i.producers.path, i.producers.content())
}

// recover deletes the log's leftovers and its unfinished write, aborts its open transactions if
// abortOpen is set, and writes a snapshot that matches the result.
func (l *logInspection) recover(abortOpen bool) error {
	for _, s := range l.leftovers {
		if err := l.remove(s.First); err != nil {
			return err
		}
	}
	if len(l.segments) == 0 {
		if l.end == 0 {
			return nil
		}
		// Without a file, kfake would count from offset 0 again.
		l.segments = []segment{{First: l.end}}
		if err := writeFile(l.path(l.end), nil); err != nil {
			return err
		}
	}
	var markers []byte
	stable := l.end // No transaction is open before this offset.
	for producer, open := range l.transactions.open {
		if !abortOpen {
			stable = min(stable, open.first)
			continue
		}
		marker := abortMarker(l.end, producer, open.epoch+1)
		l.transactions.add(marker)
		markers = append(markers, marker...)
		l.end = marker.end()
		stable = l.end
	}
	if l.unfinished > 0 || markers != nil {
		if err := l.replaceTail(markers); err != nil {
			return err
		}
	}
	return l.writeSnapshot(stable)
}

// replaceTail puts bytes in the place of whatever follows the last sound batch.
func (l *logInspection) replaceTail(tail []byte) error {
	last := &l.segments[len(l.segments)-1]
	file, err := os.OpenFile(l.path(last.First), os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	err = file.Truncate(last.Size)
	if err == nil {
		_, err = file.WriteAt(tail, last.Size)
	}
	last.Size += int64(len(tail))
	return errors.Join(err, file.Sync(), file.Close())
}

// writeSnapshot saves the log's state, unless the snapshot on the disk already says the same.
func (l *logInspection) writeSnapshot(stable int64) error {
	s := snapshot{
		Version: 1, End: l.end, Stable: stable, Epoch: l.previous.Epoch, Aborted: l.transactions.aborted, Segments: l.segments,
		// A client's request to delete records can have moved the start into the first segment.
		Start: min(max(l.segments[0].First, l.previous.Start), l.end),
	}
	if reflect.DeepEqual(s, l.previous) {
		return nil
	}
	return l.saveSnapshot(s)
}
