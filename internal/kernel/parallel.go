package kernel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Parallel calls job(0) to job(n-1) on all cores and waits for them. A job's panic is raised
// again in the caller, who can then contain it.
func Parallel(n int, job func(i int)) {
	var (
		next    atomic.Int64
		failure atomic.Pointer[string]
		workers sync.WaitGroup
	)
	work := func() {
		defer func() {
			if cause := recover(); cause != nil {
				report := fmt.Sprintf("%v\n%s", cause, debug.Stack())
				failure.Store(&report)
			}
		}()
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			job(i)
		}
	}
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
	if report := failure.Load(); report != nil {
		panic(*report)
	}
}

// Span is the range of indices [From, To).
type Span struct{ From, To int }

// Len returns the number of indices.
func (s Span) Len() int { return s.To - s.From }

// Split cuts [0, n) into at most 16 equal spans of about grain indices or more. The cuts do not
// depend on the number of cores, so neither does a sum taken span by span.
func Split(n, grain int) []Span {
	spans := make([]Span, min(16, (n+grain-1)/grain))
	for i := range spans {
		spans[i] = Span{From: i * n / len(spans), To: (i + 1) * n / len(spans)}
	}
	return spans
}
