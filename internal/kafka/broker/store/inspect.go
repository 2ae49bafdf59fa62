package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Damage is a fault in a file that an interrupted write cannot explain.
type Damage struct {
	Path string
	// Position and Bytes locate it in the file.
	Position, Bytes int
	// Topic and Partition are those of the file. The topic is "" for the broker's own logs.
	Topic     string
	Partition int
	// The messages from offset First up to, but not including, End cannot be saved. The two are equal if all can be.
	First, End int64
}

// String says what is wrong, and what that costs.
func (d Damage) String() string {
	place := fmt.Sprintf("%s: %d bytes from byte %d are damaged", d.Path, d.Bytes, d.Position)
	if d.Bytes == 0 {
		place = fmt.Sprintf("%s: something is missing at byte %d", d.Path, d.Position)
	}
	switch {
	case d.Topic == "":
		return place + "; they hold no messages, only the state of consumers or producers"
	case d.First == d.End:
		return place + "; every message there can be saved"
	case d.First+1 == d.End:
		return fmt.Sprintf("%s; the message at offset %d cannot be saved", place, d.First)
	}
	return fmt.Sprintf("%s; the messages at offsets %d to %d cannot be saved", place, d.First, d.End-1)
}

// DamageError is returned instead of opening or cleaning a damaged folder.
type DamageError struct {
	Dir    string
	Damage []Damage
}

// Error lists the damage, and names the command that repairs it.
func (e *DamageError) Error() string {
	const mostShown = 10
	var text strings.Builder
	fmt.Fprintf(&text, "data folder %s is damaged, and has been left as it is:\n", e.Dir)
	for _, d := range e.Damage[:min(len(e.Damage), mostShown)] {
		fmt.Fprintf(&text, "  %s\n", d)
	}
	if more := len(e.Damage) - mostShown; more > 0 {
		fmt.Fprintf(&text, "  and %d more\n", more)
	}
	fmt.Fprintf(&text, "With the broker stopped, restore a backup, or save all that is sound with: meanwatch repair --data-dir %q", e.Dir)
	return text.String()
}

// Check reads a whole folder and changes nothing, so the broker may be running. If the folder is
// damaged it returns a [*DamageError].
func Check(dir string) error {
	found, err := inspect(dir)
	if err != nil {
		return err
	}
	return found.damageError()
}

// inspection is what has been found in a data folder.
type inspection struct {
	dir               string
	logs              []logInspection
	groups, producers stateLog
	// activeProducers holds the id of each producer that has a batch in any log.
	activeProducers map[int64]bool
	damage          []Damage
}

// logInspection is what has been found in one log.
type logInspection struct {
	Log
	// previous is the snapshot that was on the disk, or the zero value.
	previous snapshot
	// segments make up the log. The size of the last one does not include an unfinished write.
	segments []segment
	// unfinished is the number of bytes that an interrupted write left at the end of the last segment.
	unfinished int
	// leftovers are files that hold no offset beyond the segments before them. A kill during
	// [Rewrite.Commit] can leave them.
	leftovers []segment
	// end is the offset after the last one that has been found.
	end          int64
	transactions transactions
}

// damageError returns a [*DamageError], or nil if the folder is sound.
func (i *inspection) damageError() error {
	if len(i.damage) == 0 {
		return nil
	}
	return &DamageError{Dir: i.dir, Damage: i.damage}
}

// inspect reads every log and both state files of a folder. Damage is part of the result, and not an error.
func inspect(dir string) (*inspection, error) {
	logs, err := Logs(dir)
	if err != nil {
		return nil, err
	}
	if err := checkListed(dir, logs); err != nil {
		return nil, err
	}
	i := &inspection{dir: dir, activeProducers: map[int64]bool{}}
	for _, l := range logs {
		if err := i.addLog(l); err != nil {
			return nil, err
		}
	}
	i.groups, err = readStateLog(filepath.Join(dir, groupsFile))
	if err != nil {
		return nil, err
	}
	i.producers, err = readStateLog(filepath.Join(dir, producersFile))
	if err != nil {
		return nil, err
	}
	i.damage = slices.Concat(i.damage, i.groups.damage, i.producers.damage)
	return i, nil
}

// checkListed returns an error if the folder holds messages that kfake would not load, because
// meta.json is missing or topics.json does not list them. kfake would write over such messages.
func checkListed(dir string, logs []Log) error {
	entries, err := os.ReadDir(filepath.Join(dir, "partitions"))
	if err != nil {
		return unlessAbsent(err)
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		found := Log{dir: filepath.Join(dir, "partitions", entry.Name())}
		size, err := found.Size()
		if err != nil {
			return err
		}
		if size == 0 {
			continue
		}
		if _, err := os.Stat(filepath.Join(dir, "meta.json")); err != nil {
			return fmt.Errorf("%w; restore the file from a backup or from a new data folder", err)
		}
		if !slices.ContainsFunc(logs, func(l Log) bool { return l.dir == found.dir }) {
			return errors.New(found.dir + " holds messages, but topics.json does not list it; restore that file from a backup, or move the folder away")
		}
	}
	return nil
}

// addLog inspects the files of one log in order, and checks that each begins where the last one ended.
func (i *inspection) addLog(l Log) error {
	files, err := l.segments()
	if err != nil {
		return err
	}
	found := logInspection{Log: l, previous: l.readSnapshot()}
	found.transactions = newTransactions(found.previous.Aborted)
	found.end = found.previous.Start // This stands if the log has no files left.
	var data []byte
	for n, s := range files {
		data, err = l.read(s, data)
		if err != nil {
			return err
		}
		if n > 0 && addsNothing(data, s.First, found.end) {
			found.leftovers = append(found.leftovers, s)
			continue
		}
		if n > 0 && s.First < found.end {
			return fmt.Errorf("%s overlaps the file before it; restore the folder from a backup, or move one of the two away", l.path(s.First))
		}
		if n > 0 {
			i.expectEnd(&found, s.First)
		}
		limit := int64(noLimit)
		if n+1 < len(files) {
			limit = files[n+1].First
		}
		i.addSegment(&found, s, data, limit)
	}
	i.expectEnd(&found, found.previous.End)
	i.logs = append(i.logs, found)
	return nil
}

// addsNothing reports whether all the offsets of a file, which start at first, lie before end.
func addsNothing(data []byte, first, end int64) bool {
	last := first
	for s := range split(data, first, noLimit) {
		last = s.end
	}
	return last <= end
}

// expectEnd records damage if the log stops short of an offset that it is known to have reached.
func (i *inspection) expectEnd(found *logInspection, end int64) {
	if found.end >= end {
		return
	}
	if len(found.segments) == 0 {
		found.segments = []segment{{First: found.end}}
	}
	last := found.segments[len(found.segments)-1]
	i.damage = append(i.damage, Damage{
		Path: found.path(last.First), Position: int(last.Size), Topic: found.Topic, Partition: found.Partition, First: found.end, End: end,
	})
	found.end = end
}

// addSegment inspects one file. limit is the first offset of the next file, or noLimit.
func (i *inspection) addSegment(found *logInspection, file segment, data []byte, limit int64) {
	found.end = file.First
	for s := range split(data, file.First, limit) {
		// Only the last bytes of the last file can be an unfinished write, and only past the snapshot's end.
		isTail := limit == noLimit && s.position+len(s.bytes) == len(data) && s.first >= found.previous.End
		if isTail && s.condition == unreadable && isUnfinished(s.bytes, declaredSize(s.bytes)) {
			found.unfinished = len(s.bytes)
			file.Size = int64(s.position)
			break
		}
		found.end = s.end
		if s.condition == sound {
			i.activeProducers[batch(s.bytes).producer()] = true
			found.transactions.add(s.bytes)
			continue
		}
		d := Damage{Path: found.path(file.First), Position: s.position, Bytes: len(s.bytes), Topic: found.Topic, Partition: found.Partition}
		if s.condition == unreadable {
			d.First, d.End = s.first, s.end
		}
		i.damage = append(i.damage, d)
	}
	found.segments = append(found.segments, file)
}
