//go:build unix

package broker

import "golang.org/x/sys/unix"

const errPortBusy = unix.EADDRINUSE
