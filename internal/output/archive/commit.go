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

// file is a data file of the archive. Its path, like every path in the journal, is relative and uses slashes.
type file struct {
	Path  string `json:"path"`
	topic string
	rows  int
}

// staging returns where the file waits for its commit.
func (f file) staging() string { return path.Join(ownDir, path.Base(f.Path)+".tmp") }

// commit adds the rows that the folder lacks, and records the positions that they were read up to.
// A crash before the journal is saved leaves the archive as it was. After a later crash, the next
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
	j.Monitors = monitors
	j.Files += len(files)
	j.Staged, j.Listings = files, listings
	if err := f.save(); err != nil {
		return nil, err
	}
	return files, f.settle()
}

// stage writes and syncs a temporary file for each folder that has new rows. It returns the files,
// and for each index file the identities to add to it.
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
			byDir[dir] = append(byDir[dir], r)
			listings[index] = append(listings[index], r.id[:]...)
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(byDir)) {
		rows, format := byDir[dir], f.journal.Format
		topic := rows[0].topic
		number := f.journal.Files + len(files)
		next := file{Path: fmt.Sprintf("%s/%010d.%s", dir, number, format), topic: topic.name, rows: len(rows)}
		content := func(w io.Writer) error { return topic.write(w, format, rows) }
		if err := safefile.Write(f.path(next.staging()), content); err != nil {
			return nil, nil, err
		}
		files = append(files, next)
	}
	return files, listings, nil
}

// settle carries out what the journal has committed: it moves the staged files into place, and adds
// their identities to the index. Each step is safe to repeat after a crash.
func (f *folder) settle() error {
	if len(f.journal.Staged) == 0 {
		return nil
	}
	changed := map[string]bool{}
	for _, file := range f.journal.Staged {
		if err := f.makeParents(file.Path, changed); err != nil {
			return err
		}
		// If the staged file is gone, an earlier attempt has moved it.
		if err := os.Rename(f.path(file.staging()), f.path(file.Path)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for index, ids := range f.journal.Listings {
		if err := f.makeParents(index, changed); err != nil {
			return err
		}
		if err := appendToIndex(f.path(index), ids); err != nil {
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

// makeParents creates the folders above a file, and adds them to changed, which are to be synced.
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
