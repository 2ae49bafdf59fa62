package store

import (
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// Repair writes each damaged file again with all its sound batches, at the offsets that they had.
// It first copies the file as it is into a new folder, whose path it returns with the damage.
// The broker must be stopped. An interrupted repair can be run again.
func Repair(dir string) (damage []Damage, copies string, err error) {
	found, err := inspect(dir)
	if err != nil || len(found.damage) == 0 {
		return nil, "", err
	}
	if err := os.MkdirAll(filepath.Join(dir, "damaged"), 0o700); err != nil {
		return nil, "", err
	}
	copies, err = os.MkdirTemp(filepath.Join(dir, "damaged"), time.Now().UTC().Format("2006-01-02-"))
	if err != nil {
		return nil, "", err
	}
	for _, l := range found.logs {
		if err := found.repairLog(l, copies); err != nil {
			return nil, "", err
		}
	}
	for _, state := range []stateLog{found.groups, found.producers} {
		if len(state.damage) == 0 {
			continue
		}
		if err := replaceDamaged(state.path, state.content(), filepath.Join(copies, filepath.Base(state.path))); err != nil {
			return nil, "", err
		}
	}
	return found.damage, copies, nil
}

// repairLog rewrites the damaged files of one log, and keeps their old content in the folder copies.
func (i *inspection) repairLog(l logInspection, copies string) error {
	for n, s := range l.segments {
		path := l.path(s.First)
		if !slices.ContainsFunc(i.damage, func(d Damage) bool { return d.Path == path }) {
			continue
		}
		data, err := l.read(s, nil)
		if err := unlessAbsent(err); err != nil {
			return err
		}
		limit, end := int64(noLimit), l.end
		if n+1 < len(l.segments) {
			limit, end = l.segments[n+1].First, l.segments[n+1].First
		}
		if err := l.removeIndex(s.First); err != nil {
			return err
		}
		copyPath := filepath.Join(copies, filepath.Base(l.dir)+"-"+filepath.Base(path))
		if err := replaceDamaged(path, repaired(data, s.First, limit, end), copyPath); err != nil {
			return err
		}
	}
	return nil
}

// repaired returns a sound segment with the offsets from first up to end. Damaged headers are written
// anew, and empty batches take up the offsets of whatever is unreadable. limit is as for [split].
func repaired(data []byte, first, limit, end int64) (out []byte) {
	reached := first
	for s := range split(data, first, limit) {
		switch s.condition {
		case sound:
			out = append(appendEmpty(out, reached, s.first), s.bytes...)
		case badHeader:
			out = appendHeader(appendEmpty(out, reached, s.first), s.first, len(s.bytes))
			out = append(out, s.bytes[atChecksum:]...)
		case unreadable:
			continue
		}
		reached = s.end
	}
	return appendEmpty(out, reached, end)
}

// replaceDamaged gives a file new content, once a copy of the old is on the disk.
func replaceDamaged(path string, content []byte, copyPath string) error {
	old, err := os.ReadFile(path)
	if err := unlessAbsent(err); err != nil {
		return err
	}
	if err := writeFile(copyPath, old); err != nil {
		return err
	}
	if err := safefile.SyncDir(filepath.Dir(filepath.Dir(copyPath))); err != nil {
		return err
	}
	return writeFile(path, content)
}
