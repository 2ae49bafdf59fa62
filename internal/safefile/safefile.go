// Package safefile writes files that appear whole or not at all, and locks files against other processes.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// Write has a file's content written beside it, syncs that, and then puts it in place.
// A path that is not a regular file, such as a pipe or a link, is written directly.
func Write(path string, content func(io.Writer) error) (err error) {
	// The leading dot hides what a killed process leaves behind from readers of data sets.
	temporary := filepath.Join(filepath.Dir(path), ".meanwatch-"+rand.Text()+".tmp")
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		temporary = path
	}
	file, err := os.Create(temporary)
	if cause, ok := errors.AsType[*os.PathError](err); ok {
		return fmt.Errorf("write %s: %w", path, cause.Err)
	}
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err = content(buffered); err == nil {
		err = buffered.Flush()
	}
	if temporary == path {
		return errors.Join(err, file.Close())
	}
	if err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // the first error is the one to tell
		return fmt.Errorf("write %s: %w", path, err)
	}
	return SyncDir(filepath.Dir(path))
}

// SyncDir makes a folder's entries survive a power cut.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
