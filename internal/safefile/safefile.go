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

// Write calls content to fill a temporary file beside path, syncs that file, and renames it to path.
// A path that is not a regular file, such as a pipe or a link, is written directly.
func Write(path string, content func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.Create(path)
		if err != nil {
			return createError(path, err)
		}
		return errors.Join(fill(file, content), file.Close())
	}

	// The leading dot hides what a killed process leaves behind from readers of data sets.
	temporary := filepath.Join(filepath.Dir(path), ".meanwatch-"+rand.Text()+".tmp")
	file, err := os.Create(temporary)
	if err != nil {
		return createError(path, err)
	}
	err = fill(file, content)
	if err == nil {
		err = file.Sync()
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // The first error is the one to report.
		return fmt.Errorf("write %s: %w", path, err)
	}
	return SyncDir(filepath.Dir(path))
}

// fill has content write to the file through a buffer.
func fill(file *os.File, content func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := content(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// createError makes an error of [os.Create] name the caller's path, and not the temporary file.
func createError(path string, err error) error {
	if pathErr, ok := errors.AsType[*os.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("write %s: %w", path, err)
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
