package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// file is one of the archive's. Its path, like all in the journal, is relative and has slashes.
type file struct {
	Path  string `json:"path"`
	topic string
	rows  int
}

// staging returns where the file waits for its commit.
func (f file) staging() string { return path.Join(ownDir, path.Base(f.Path)+".tmp") }

// commit adds the rows that the folder lacks, and records the positions that they were read up to.
// Up to the saving of the journal, a crash leaves the folder as it was. After it, the next
// archiver finishes the work. The folder must not be used after an error.
func (f *folder) commit(rows []row, positions map[string]position, monitors []string) ([]file, error) {
	files, listings, err := f.stage(rows)
	if err != nil {
		return nil, errors.Join(err, f.sweep())
	}
	j := &f.journal
	if j.Positions == nil {
		j.Positions = map[string]position{}
	}
	maps.Copy(j.Positions, positions)
	j.Monitors, j.Files, j.Staged, j.Listings = monitors, j.Files+len(files), files, listings
	if err := f.save(); err != nil {
		return nil, err
	}
	return files, f.settle()
}

// stage writes and syncs a file for each folder that has new rows, out of readers' sight.
func (f *folder) stage(rows []row) (files []file, listings map[string][]byte, err error) {
	byIndex, byDir := map[string][]row{}, map[string][]row{}
	for _, r := range rows {
		index := r.index()
		byIndex[index] = append(byIndex[index], r)
	}
	listings = map[string][]byte{}
	for _, index := range slices.Sorted(maps.Keys(byIndex)) {
		fresh, err := unlisted(f.path(index), byIndex[index])
		if err != nil {
			return nil, nil, err
		}
		for _, r := range fresh {
			dir := r.dir()
			byDir[dir], listings[index] = append(byDir[dir], r), append(listings[index], r.id[:]...)
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(byDir)) {
		rows, format := byDir[dir], f.journal.Format
		next := file{Path: fmt.Sprintf("%s/%010d.%s", dir, f.journal.Files+len(files), format), topic: rows[0].topic.name, rows: len(rows)}
		if err := safefile.Write(f.path(next.staging()), func(w io.Writer) error { return rows[0].topic.write(w, format, rows) }); err != nil {
			return nil, nil, err
		}
		files = append(files, next)
	}
	return files, listings, nil
}

// settle carries out what the journal has committed. Any part of it can be done twice.
func (f *folder) settle() error {
	if len(f.journal.Staged) == 0 {
		return nil
	}
	changed := map[string]bool{}
	for _, file := range f.journal.Staged {
		if err := f.makeParents(file.Path, changed); err != nil {
			return err
		}
		if err := os.Rename(f.path(file.staging()), f.path(file.Path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for index, ids := range f.journal.Listings {
		if err := f.makeParents(index, changed); err != nil {
			return err
		}
		if err := list(f.path(index), ids); err != nil {
			return err
		}
	}
	for dir := range changed {
		if err := safefile.SyncDir(f.path(dir)); err != nil {
			return err
		}
	}
	f.journal.Staged, f.journal.Listings = nil, nil
	return f.save()
}

// makeParents creates the folders above a file, and notes them as in need of a sync.
func (f *folder) makeParents(name string, changed map[string]bool) error {
	if !fs.ValidPath(name) {
		return fmt.Errorf("%s is damaged: %q lies outside the archive", f.path(journalFile), name)
	}
	for dir := name; dir != "."; {
		dir = path.Dir(dir)
		changed[dir] = true
	}
	return os.MkdirAll(f.path(path.Dir(name)), 0o777)
}
