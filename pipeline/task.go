package pipeline

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/retry"
)

// A task is a goroutine that can be stopped.
type task struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}
}

func startTask(ctx context.Context, work func(context.Context)) *task {
	t := &task{done: make(chan struct{})}
	t.ctx, t.cancel = context.WithCancel(ctx)
	go func() {
		defer close(t.done)
		work(t.ctx)
	}()
	return t
}

// stop ends the task's context, and waits for the goroutine to return.
func (t *task) stop() {
	t.cancel()
	<-t.done
}

// errRestoreAgain ends work whose state in memory no longer agrees with the changelog. It is not a
// failure: supervise starts the work again at once, and that restores the state.
var errRestoreAgain = errors.New("the changelog must be read again")

// supervise runs some work of a monitor until ctx ends, and starts it again after an error or a
// panic. The work calls ready once it has restored its state. The name is its entry in the stage's health.
func (s *Stage) supervise(ctx context.Context, monitor, name string, work func(ready func()) error) {
	ready := func() { s.health.set(name, nil) }
	defer ready() // Work that has ended must not keep the stage from being ready.
	if ctx.Err() != nil {
		return
	}
	attempt := func() error { return work(ready) }
	backoff := retry.Backoff{First: time.Second, Longest: time.Minute}
	for range backoff.Attempts(ctx) {
		err := catchPanic(attempt)
		for errors.Is(err, errRestoreAgain) && ctx.Err() == nil {
			s.health.set(name, errRestoring)
			err = catchPanic(attempt)
		}
		if ctx.Err() != nil {
			return
		}
		s.health.set(name, err)
		s.metrics.failures.WithLabelValues(monitor).Inc()
		s.log.Error("monitor failed; the others go on", zap.String("task", name), zap.Duration("retry", backoff.Next()), zap.Error(err))
	}
}

// catchPanic runs a job, and returns a panic in it as an error.
func catchPanic(job func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
		}
	}()
	return job()
}
