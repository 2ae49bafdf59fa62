package safefile

import (
	"errors"
	"os"
)

// ErrLocked means that someone else holds a lock.
var ErrLocked = errors.New("the file is locked")

// Lock creates a file if need be, and claims it until it is closed or the process dies.
func Lock(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := tryLock(file); err != nil {
		file.Close()
		if errors.Is(err, errHeld) {
			return nil, ErrLocked
		}
		return nil, err
	}
	return file, nil
}
