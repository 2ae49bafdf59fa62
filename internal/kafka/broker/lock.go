package broker

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// LockFolder claims a data folder until the returned file is closed or the process dies.
func LockFolder(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data folder: %w", err)
	}
	file, err := safefile.Lock(filepath.Join(dir, "lock"))
	if errors.Is(err, safefile.ErrLocked) {
		return nil, fmt.Errorf("data folder %s is in use by another process; stop it, or choose another folder", dir)
	}
	if err != nil {
		return nil, fmt.Errorf("lock data folder %s: %w", dir, err)
	}
	return file, nil
}
