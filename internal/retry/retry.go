// Package retry holds the one loop that tries something, waits, and tries again.
//
// A caller ranges over [Backoff.Attempts], and leaves the loop when an attempt has succeeded or
// another would be of no use. Which failures deserve another attempt is for the caller to decide.
package retry

import (
	"context"
	"iter"
	"math/rand/v2"
	"time"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

// Backoff is a series of waits, each twice as long as the one before. It is not safe for concurrent use.
type Backoff struct {
	// First is the wait after the first failure. No wait grows beyond Longest, so equal values give a steady pace.
	First, Longest time.Duration
	// Jitter shortens each wait by a random part of up to half, so that clients that failed together do not retry together.
	Jitter bool

	grown   time.Duration // the next wait, or zero before the first
	atLeast time.Duration // a lower bound on the next wait alone
}

// Attempts yields 1, 2, 3 and so on, and waits between them. It always yields the first, even if ctx
// has ended. After that it stops only when ctx ends, so code after the loop may return ctx.Err().
func (b *Backoff) Attempts(ctx context.Context) iter.Seq[int] {
	return func(yield func(int) bool) {
		for attempt := 1; yield(attempt); attempt++ {
			if sleep.For(ctx, b.Take()) != nil {
				return
			}
		}
	}
}

// Next returns the length of the next wait, before any jitter.
func (b *Backoff) Next() time.Duration { return max(b.First, b.grown, b.atLeast) }

// AtLeast lengthens the next wait to what a server has asked for. Later waits are not affected.
func (b *Backoff) AtLeast(wait time.Duration) { b.atLeast = wait }

// Reset starts the series again from First.
func (b *Backoff) Reset() { b.grown, b.atLeast = 0, 0 }

// Take returns the next wait and moves on in the series. It is for a caller that has other work to do
// while it waits, and so cannot use Attempts.
func (b *Backoff) Take() time.Duration {
	wait := max(b.First, b.grown)
	b.grown = min(2*wait, b.Longest)
	if b.Jitter {
		wait -= rand.N(wait/2 + 1)
	}
	wait = max(wait, b.atLeast)
	b.atLeast = 0
	return wait
}
