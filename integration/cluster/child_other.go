//go:build !linux

package cluster

import "syscall"

// dieWithParent can do nothing outside Linux. There, only the test's clean-up stops a child.
func dieWithParent() *syscall.SysProcAttr { return nil }
