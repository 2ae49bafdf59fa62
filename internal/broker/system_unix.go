//go:build unix

package broker

import (
	"os"

	"golang.org/x/sys/unix"
)

const (
	errPortBusy = unix.EADDRINUSE
	errLocked   = unix.EWOULDBLOCK
)

func tryLock(file *os.File) error {
	return unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
}
