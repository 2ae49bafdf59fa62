package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// Rewrite is a smaller version of a log. It is prepared in temporary files while the broker runs,
// and committed while it is stopped.
//
// A commit can be killed after any step. Each new file first takes its place in one rename, and
// only then are the files that it replaces deleted. If both are left, [Recover] deletes the one that
// adds no offsets. Files are replaced from the oldest on, so a tombstone is never removed before
// the record that it deletes.
type Rewrite struct {
	log          Log
	replacements []replacement
}

// replacement is a temporary file that is to replace a run of segments.
type replacement struct {
	// temporary is "" if the segments are simply to be deleted.
	temporary string
	// first is the first offset in the temporary file.
	first int64
	// sources are the segments to replace, with the sizes that were read. The last may have grown since.
	sources []segment
}

// IsEmpty reports whether committing would change nothing.
func (r *Rewrite) IsEmpty() bool { return len(r.replacements) == 0 }

// add writes the temporary file that is to replace the sources. Its offsets start at first.
func (r *Rewrite) add(first int64, content []byte, sources ...segment) error {
	// kfake deletes files with this ending as it starts.
	temporary := r.log.path(first) + ".tmp"
	r.replacements = append(r.replacements, replacement{temporary: temporary, first: first, sources: sources})
	return writeFile(temporary, content)
}

// Discard deletes the temporary files that have not been committed.
func (r *Rewrite) Discard() {
	for _, next := range r.replacements {
		if next.temporary != "" {
			_ = os.Remove(next.temporary) // It has been committed already, or else the next start deletes it.
		}
	}
}

// Commit puts the new files in place. The broker must be stopped, and [Recover] must follow.
func (r *Rewrite) Commit() error {
	for _, next := range r.replacements {
		if err := r.commit(next); err != nil {
			return fmt.Errorf("%s: %w", r.log, err)
		}
	}
	return nil
}

// commit installs one temporary file, and deletes the segments that it replaces.
func (r *Rewrite) commit(next replacement) error {
	install := next.temporary != ""
	if install && next.first != next.sources[0].First {
		// If all of a full segment has expired, the broker may since have begun the next file at that
		// very offset. The temporary file is then empty, and must not overwrite it.
		_, err := os.Stat(r.log.path(next.first))
		if err := unlessAbsent(err); err != nil {
			return err
		}
		install = errors.Is(err, fs.ErrNotExist)
	}
	if install {
		if err := r.install(next); err != nil {
			return err
		}
	}
	for _, s := range next.sources {
		if install && s.First == next.first {
			continue // The rename has replaced this one.
		}
		if err := r.log.remove(s.First); err != nil {
			return err
		}
	}
	return nil
}

// install completes a temporary file and renames it into the log.
func (r *Rewrite) install(next replacement) error {
	// If the first source has gone, a client has deleted records meanwhile. They must not come back.
	if _, err := os.Stat(r.log.path(next.sources[0].First)); err != nil {
		return err
	}
	if err := r.appendNewer(next); err != nil {
		return err
	}
	if err := r.log.removeIndex(next.first); err != nil {
		return err
	}
	if err := os.Rename(next.temporary, r.log.path(next.first)); err != nil {
		return err
	}
	return safefile.SyncDir(r.log.dir)
}

// appendNewer appends to the temporary file what the broker has added to the last source since it was read.
func (r *Rewrite) appendNewer(next replacement) error {
	last := next.sources[len(next.sources)-1]
	source, err := os.Open(r.log.path(last.First))
	if err != nil {
		return err
	}
	defer source.Close()
	if _, err := source.Seek(last.Size, io.SeekStart); err != nil {
		return err
	}
	target, err := os.OpenFile(next.temporary, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Sync(), target.Close())
}

// eachBatch visits a segment's batches, up to one that the broker is still writing. It returns how
// many bytes they take.
func (l Log) eachBatch(s segment, data []byte, visit func(batch) error) (size int64, err error) {
	for next := range split(data, s.First, noLimit) {
		if next.condition != sound {
			if next.position+len(next.bytes) == len(data) && isUnfinished(next.bytes, declaredSize(next.bytes)) {
				break
			}
			return 0, fmt.Errorf("%s is damaged at byte %d", l.path(s.First), next.position)
		}
		if err := visit(next.bytes); err != nil {
			return 0, fmt.Errorf("%s at byte %d: %w", l.path(s.First), next.position, err)
		}
		size += int64(len(next.bytes))
	}
	return size, nil
}
