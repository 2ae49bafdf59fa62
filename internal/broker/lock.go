package broker

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// lockFolder claims a data folder until the returned file is closed or the process dies.
func lockFolder(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data folder: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(dir, "lock"), os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, fmt.Errorf("open the data folder: %w", err)
	}
	if err = tryLock(file); err == nil {
		return file, nil
	}
	file.Close()
	if errors.Is(err, errLocked) {
		return nil, fmt.Errorf("data folder %s is in use by another process; stop it, or choose another folder", dir)
	}
	return nil, fmt.Errorf("lock data folder %s: %w", dir, err)
}
