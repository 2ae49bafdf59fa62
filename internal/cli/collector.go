package cli

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// A collectorRule gives Go's GOGC for a live heap of so many bytes: the percentage by which the heap
// may grow before garbage is collected.
type collectorRule func(liveBytes uint64) (percent int)

// profileHeapRule suits a heap of profiles. A collection reads a few pointers for each subject, and one for each visit
// of a sample, so even a large heap can be collected often. The heap may grow by 40 MB, but by at least a tenth, and at most to twice its size.
func profileHeapRule(liveBytes uint64) int {
	const roomBytes = 40 << 20
	return int(min(max(100*roomBytes/(liveBytes+1), 10), 100))
}

// timesHeapRule suits a heap that holds only the times of visits, which is small enough to grow fivefold.
func timesHeapRule(uint64) int { return 400 }

// CollectAsAnAggregator sets the garbage collector as an aggregator does, until ctx ends.
func CollectAsAnAggregator(ctx context.Context) { steerCollector(ctx, profileHeapRule) }

// steerCollector applies a rule now and after each collection, until ctx ends. It does nothing if the user has set GOGC.
func steerCollector(ctx context.Context, rule collectorRule) {
	if os.Getenv("GOGC") != "" || ctx.Err() != nil {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(rule(live[0].Value.Uint64()))
	// Nothing refers to this object, so the next collection frees it and runs the cleanup.
	runtime.AddCleanup(new(*byte), func(rule collectorRule) { steerCollector(ctx, rule) }, rule)
}
