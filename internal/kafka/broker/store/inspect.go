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
	// The messages from offset First up to End cannot be saved. The two are equal if all can be.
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

// DamageError is the refusal to open or clean a damaged folder.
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
	return found.refusal()
}

// inspection is what has been found in a data folder.
type inspection struct {
	dir               string
	logs              []logInspection
	groups, producers stateLog
	// writers are the producers that have a batch in any log.
	writers map[int64]bool
	damage  []Damage
}

// logInspection is what has been found in one log.
type logInspection struct {
	Log
	previous snapshot
	// segments make up the log. The last one's size leaves out an unfinished write, of unfinished bytes.
	segments   []segment
	unfinished int
	// leftovers are files that add nothing to the segments before them. A kill can leave such.
	leftovers    []segment
	end          int64
	transactions transactions
}

func (i *inspection) refusal() error {
	if len(i.damage) == 0 {
		return nil
	}
	return &DamageError{Dir: i.dir, Damage: i.damage}
}

func inspect(dir string) (*inspection, error) {
	logs, err := Logs(dir)
	if err != nil {
		return nil, err
	}
	if err := checkListed(dir, logs); err != nil {
		return nil, err
	}
	i := &inspection{dir: dir, writers: map[int64]bool{}}
	for _, l := range logs {
		if err := i.addLog(l); err != nil {
			return nil, err
		}
	}
	if i.groups, err = readStateLog(filepath.Join(dir, groupsFile)); err != nil {
		return nil, err
	}
	if i.producers, err = readStateLog(filepath.Join(dir, producersFile)); err != nil {
		return nil, err
	}
	i.damage = slices.Concat(i.damage, i.groups.damage, i.producers.damage)
	return i, nil
}

// checkListed refuses messages that kfake would not know of, since it would then write over them.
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

func (i *inspection) addLog(l Log) error {
	files, err := l.segments()
	if err != nil {
		return err
	}
	found := logInspection{Log: l, previous: l.readSnapshot()}
	found.transactions = newTransactions(found.previous.Aborted)
	found.end = found.previous.Start // if every file has gone with its records
	var data []byte
	for n, s := range files {
		if data, err = l.read(s, data); err != nil {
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
			i.expect(&found, s.First)
		}
		limit := int64(noLimit)
		if n+1 < len(files) {
			limit = files[n+1].First
		}
		i.addSegment(&found, s, data, limit)
	}
	i.expect(&found, found.previous.End)
	i.logs = append(i.logs, found)
	return nil
}

// addsNothing reports whether a file holds no offset at or past the end of the log before it.
func addsNothing(data []byte, first, end int64) bool {
	last := first
	for s := range split(data, first, noLimit) {
		last = s.end
	}
	return last <= end
}

// expect notes as damage that the log has not reached an offset which it is known to have had.
func (i *inspection) expect(found *logInspection, end int64) {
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

func (i *inspection) addSegment(found *logInspection, file segment, data []byte, limit int64) {
	found.end = file.First
	for s := range split(data, file.First, limit) {
		isTail := limit == noLimit && s.position+len(s.bytes) == len(data) && s.first >= found.previous.End
		if isTail && s.condition == unreadable && isUnfinished(s.bytes, declaredSize(s.bytes)) {
			found.unfinished, file.Size = len(s.bytes), int64(s.position)
			break
		}
		found.end = s.end
		if s.condition == sound {
			i.writers[batch(s.bytes).producer()] = true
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
