package pipeline

import (
	"context"
	"time"
)

// ticks is a watcher's clock. It calls tick with the time at each of the monitor's ticks, until that
// fails or ctx ends. The program uses wallTicks, and tests can use a clock that follows the data.
type ticks func(ctx context.Context, w *watcher, tick func(now time.Time) error) error

// wallTicks ticks at once, and then at the interval of the monitor's setting "every".
func wallTicks(ctx context.Context, w *watcher, tick func(now time.Time) error) error {
	ticker := time.NewTicker(w.rule.Monitor.Every.Duration)
	defer ticker.Stop()
	for {
		if err := tick(time.Now().UTC().Truncate(time.Microsecond)); err != nil {
			return err
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
