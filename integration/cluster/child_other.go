//go:build !linux

package cluster

import "syscall"

// dieWithParent has no means outside Linux: there, only the test's clean-up stops a child.
func dieWithParent() *syscall.SysProcAttr { return nil }
