package sheet

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
	"github.com/meanwatch/meanwatch/sufficient"
)

// subjectTracker follows each subject through the files. It warns where one id may stand for several subjects, or
// several ids for one, and it applies time.restarts.
type subjectTracker struct {
	tracks map[trackKey]*track
	// spellings holds the first spelling of each loose id.
	spellings map[string]string
	// last saves a search for each of a subject's consecutive rows.
	last    *track
	lastKey trackKey
}

type trackKey struct{ subject, channel string }

// track is what is remembered of one channel of one subject.
type track struct {
	// origin is the file of the first row, and file is that of the latest row.
	origin, file *fileKeys
	// first is the time of the first row, and latest that of the latest, both as written.
	first, latest float64
	// position is that of the first row, as written.
	position string
	// shift is added to each time. It grows whenever the count restarts, if time.restarts is continue.
	shift float64
	// unit is the first unit of measure that a row named.
	unit string
}

// fileKeys holds a file's name, and the hive keys in its path that no setting uses. There is one for each file, so its
// address identifies the file.
type fileKeys struct {
	name   string
	unused []Fact
}

func (s *Sheet) unusedKeys() *fileKeys {
	unused := slices.DeleteFunc(HiveKeys(s.File), func(key Fact) bool { return s.Named(key.Name) != nil || IsCalendarKey(key) })
	return &fileKeys{name: s.File.Name, unused: unused}
}

// IsCalendarKey reports whether a hive key cuts the data by time, as date=2026-03-14 and month=3 do.
func IsCalendarKey(key Fact) bool {
	_, dated := spell.ParseStamp(key.Value)
	return dated || words.Times.In(key.Name)
}

// follow must be called for each good row, in order. It returns the row's time, shifted past any restarts of the count.
func (r *subjectTracker) follow(k *Keys, row source.Record, v table.Visit) float64 {
	key := trackKey{v.Subject, cells.Text(cells.At(row, k.channel))}
	if r.last == nil || key != r.lastKey {
		r.last, r.lastKey = r.tracks[key], key
	}
	t := r.last
	if t == nil {
		r.checkNewID(k, v)
		key.channel = strings.Clone(key.channel)
		r.last = &track{origin: k.fileKeys, file: k.fileKeys, first: v.Time, latest: v.Time, position: strings.Clone(cells.Text(cells.At(row, k.position)))}
		r.tracks[key] = r.last
		r.last.checkAnnotations(k, row, v.Subject)
		return v.Time
	}
	t.checkAnnotations(k, row, v.Subject)
	newFile := t.file != k.fileKeys
	if newFile {
		t.checkHiveKeys(k, v)
	}
	switch {
	case k.Options.Restarts == "continue" && !v.Dated:
		if v.Time < t.latest || newFile && v.Time <= t.first {
			t.shift += t.latest + 1 - min(t.first, v.Time)
			k.note("restart", v.Line, fmt.Sprintf("subject %q's count restarts at %v, and is read on as %v", v.Subject, v.Time, v.Time+t.shift))
		}
	case k.Options.Restarts != "replace" && v.Time == t.first:
		t.checkFirstTimeAgain(k, row, v, newFile)
	}
	t.file, t.latest = k.fileKeys, v.Time
	return v.Time + t.shift
}

// checkNewID warns of an id that has been rounded, or that is another spelling of an earlier one.
func (r *subjectTracker) checkNewID(k *Keys, v table.Visit) {
	if r.tracks == nil {
		r.tracks, r.spellings = map[trackKey]*track{}, map[string]string{}
	}
	if cells.LostDigits(v.Subject) && !k.Notes.Has("rounded id") {
		k.note("rounded id", v.Line, fmt.Sprintf("id %q has been rounded, as spreadsheets do, so several subjects may have become one; "+
			"export the ids again as text, or set columns.subject to another column", v.Subject))
	}
	loose := cells.LooseID(v.Subject)
	switch other, known := r.spellings[loose]; {
	case !known:
		r.spellings[loose] = v.Subject
	case other != v.Subject && k.Options.IDs == "":
		k.note("spellings", v.Line, fmt.Sprintf("ids %q and %q are read as two subjects; set columns.ids to loose if they are one, or else to exact", other, v.Subject))
	}
}

// checkHiveKeys warns of a hive key under whose values one id appears.
func (t *track) checkHiveKeys(k *Keys, v table.Visit) {
	for _, key := range k.fileKeys.unused {
		i := slices.IndexFunc(t.origin.unused, func(other Fact) bool { return other.Name == key.Name && other.Value != key.Value })
		if kind := "hive " + key.Name; i >= 0 && !k.Notes.Has(kind) {
			k.Notes.Add(kind, fmt.Sprintf("id %q is under both %s=%s and %[2]s=%[4]s, and is read as one subject; if those are two, set columns.subject to [%[2]s, %[5]s]",
				v.Subject, key.Name, t.origin.unused[i].Value, key.Value, k.Names[k.Subject]))
		}
	}
}

// checkFirstTimeAgain warns of a subject that is back at its first time, so that its rows replace earlier ones.
func (t *track) checkFirstTimeAgain(k *Keys, row source.Record, v table.Visit, newFile bool) {
	samePoint := cells.Text(cells.At(row, k.position)) == t.position
	// A count of cycles or visits starts at 0 or 1, and has whole numbers.
	counted := !v.Dated && (t.first == 0 || t.first == 1) && t.latest == math.Trunc(t.latest)
	switch {
	case counted && (newFile || samePoint && t.latest > t.first):
		k.note("restart", v.Line, fmt.Sprintf("subject %q's count restarts at %v, so these visits replace earlier ones; "+
			"set time.restarts to continue if they come after those, or else to replace", v.Subject, v.Time))
	case newFile && samePoint:
		k.note("overlap", v.Line, fmt.Sprintf("subject %q has this time in %s too, and the later row wins; "+
			"if the files hold different subjects or channels, add %s or %s to columns.subject or columns.channel", v.Subject, t.origin.name, FileName, FolderName))
	}
}

// isTracked reports whether a row is a good visit of a user's own file, and not of an archive.
func (k *Keys) isTracked(v table.Visit) bool {
	return k.Archived == nil && v.Problem == "" && v.Op == sufficient.Upsert
}
