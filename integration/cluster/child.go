package cluster

import (
	"os/exec"
	"runtime"
)

// StartChild starts a process that, on Linux, cannot outlive the test. The channel closes once
// the process has exited and cmd.ProcessState is set.
func StartChild(cmd *exec.Cmd) (<-chan struct{}, error) {
	cmd.SysProcAttr = dieWithParent()
	started, exited := make(chan error), make(chan struct{})
	go func() {
		// The child dies with the thread that started it, so that thread must stay.
		runtime.LockOSThread()
		defer close(exited)
		started <- cmd.Start()
		_ = cmd.Wait()
	}()
	return exited, <-started
}
