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

// withProfiles suits a heap of profiles. They hold no pointers, so even a large heap is cheap to collect
// often, and it may grow by only a tenth. A small one may grow by 40 MB, up to doubling.
func withProfiles(liveBytes uint64) int {
	const roomBytes = 40 << 20
	return int(min(max(100*roomBytes/(liveBytes+1), 10), 100))
}

// withTimes suits a heap of visit times alone, which is small and full of pointers.
func withTimes(uint64) int { return 400 }

// CollectAsAnAggregator has garbage collected as in an aggregator, until ctx ends.
func CollectAsAnAggregator(ctx context.Context) { steerCollector(ctx, withProfiles) }

// steerCollector applies a rule now and after each collection, until ctx ends. It leaves a GOGC that the user set alone.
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
