// Package sleep waits for a time, unless a context ends first.
package sleep

import (
	"context"
	"time"
)

// For returns nil after the given time, or the context's error as soon as it ends.
func For(ctx context.Context, length time.Duration) error {
	select {
	case <-time.After(length):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
