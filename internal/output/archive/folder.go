package archive

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

const (
	// ownDir holds everything except the finished files. Readers of data sets skip it, because its name
	// starts with an underscore.
	ownDir         = "_archiver"
	journalFile    = ownDir + "/journal"
	journalVersion = 1
)

// journal says what a folder holds. Replacing its file is the one step that commits.
type journal struct {
	Version   int                 `json:"version"`
	Format    Format              `json:"format"`
	Prefix    string              `json:"topic_prefix"`
	Monitors  []string            `json:"monitors"`
	Positions map[string]position `json:"positions"`
	// Files counts those ever committed, and so numbers the next.
	Files int `json:"files"`
	// Staged files are committed but may not be in place yet. Likewise, Listings holds identities
	// that may not be in their index files yet.
	Staged   []file            `json:"staged,omitempty"`
	Listings map[string][]byte `json:"listings,omitempty"`
}

// folder is an archive that this process has to itself.
type folder struct {
	root    string
	lock    *os.File
	journal journal
}

// openFolder claims an archive, creating it if need be, and settles what a crash left.
func openFolder(root string, format Format, prefix string) (f *folder, err error) {
	f = &folder{root: root, journal: journal{Version: journalVersion, Format: format, Prefix: strings.TrimSuffix(prefix, ".")}}
	if err := os.MkdirAll(f.path(ownDir), 0o777); err != nil {
		return nil, fmt.Errorf("create the archive: %w", err)
	}
	f.lock, err = safefile.Lock(f.path(ownDir + "/lock"))
	if errors.Is(err, safefile.ErrLocked) {
		return nil, fmt.Errorf("another archiver is writing to %s; stop it, or choose another folder", root)
	}
	if err != nil {
		return nil, fmt.Errorf("lock the archive: %w", err)
	}
	err = f.load()
	if err == nil {
		err = f.sweep()
	}
	if err == nil {
		err = f.settle()
	}
	if err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *folder) close() { f.lock.Close() }

// path turns a name within the archive into a path of the system.
func (f *folder) path(name string) string { return filepath.Join(f.root, filepath.FromSlash(name)) }

// load reads the journal, and refuses a folder that the archiver's settings do not fit.
func (f *folder) load() error {
	text, err := os.ReadFile(f.path(journalFile))
	if errors.Is(err, fs.ErrNotExist) {
		return f.checkUnused()
	}
	var stored journal
	if err == nil {
		err = json.Unmarshal(text, &stored)
	}
	switch {
	case err != nil:
		return fmt.Errorf("read %s: %w", f.path(journalFile), err)
	case stored.Version != journalVersion:
		return fmt.Errorf("%s is an archive of version %d; this release writes version %d", f.root, stored.Version, journalVersion)
	case stored.Format != f.journal.Format:
		return config.Errorf("%s holds %s files; give --format %[2]s, or choose another folder", f.root, stored.Format)
	case stored.Prefix != f.journal.Prefix:
		return config.Errorf("%s is the archive of kafka.topic_prefix %s, not %s; choose another folder", f.root, stored.Prefix, f.journal.Prefix)
	}
	f.journal = stored
	return nil
}

// checkUnused refuses a folder that has data files but no journal, since their rows would be written again.
func (f *folder) checkUnused() error {
	for _, t := range topics {
		if entries, _ := os.ReadDir(f.path(t.name)); len(entries) > 0 {
			return config.Errorf("%s is not empty, and %s, which says what it holds, is missing; restore that, or choose another folder",
				f.path(t.name), f.path(journalFile))
		}
	}
	return nil
}

func (f *folder) save() error {
	return safefile.Write(f.path(journalFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(f.journal) })
}

// sweep removes the files that were being written, or were never committed.
func (f *folder) sweep() error {
	committed := map[string]bool{}
	for _, file := range f.journal.Staged {
		committed[f.path(file.staging())] = true
	}
	entries, err := os.ReadDir(f.path(ownDir))
	for _, entry := range entries {
		if path := f.path(ownDir + "/" + entry.Name()); filepath.Ext(path) == ".tmp" && !committed[path] {
			err = errors.Join(err, os.Remove(path))
		}
	}
	return err
}
