// Command bench measures meanwatch beside its peers, and prints the tables of docs/performance.md.
// Start it with the script next to it, on a machine that is doing nothing else.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
)

var (
	rounds  = flag.Int("rounds", 5, "alternating runs of each contender")
	largest = flag.Int("visits", 7_000_000, "the largest sample of the scale part; it needs 3 kB of memory and 4 kB of disk for each")
	sizes   = flag.String("each", "1,1000", "the rows of the stream part: how many visits are in a message")
	delays  = flag.Bool("delay", true, "end the stream part with the time from a visit to its result")
)

// points is the length of a profile, wherever a part does not vary it.
const points = 100

func main() {
	log.SetFlags(0)
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	// The program starts itself with "copy" or "one-look" for contenders that need a process of their own.
	if len(args) == 4 && args[0] == "copy" {
		return bareCopy(ctx, args[1], args[2], args[3])
	}
	if len(args) == 3 && args[0] == "one-look" {
		return oneLook(args[1], args[2])
	}
	if len(args) == 0 {
		args = []string{"look", "change", "mixed", "stream", "scale", "start"}
	}
	parts := map[string]func(context.Context) error{
		"look":   compareLooks,
		"change": compareHypotheses,
		"mixed":  compareMixed,
		"stream": onKafka(compareStreams),
		"scale":  onKafka(measureScale),
		"start":  compareFirstStarts,
	}
	for _, name := range args {
		if parts[name] == nil {
			return fmt.Errorf("no part is called %q; there are look, change, mixed, stream, scale and start", name)
		}
		if err := parts[name](ctx); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// A contender does its job once, and returns what it measured: a time or a rate.
type contender func() (float64, error)

// alternate runs the contenders in turn, round after round, and returns the median of each.
func alternate(contenders ...contender) ([]float64, error) {
	results := make([][]float64, len(contenders))
	for range *rounds {
		for i, measure := range contenders {
			result, err := measure()
			if err != nil {
				return nil, err
			}
			results[i] = append(results[i], result)
		}
	}
	medians := make([]float64, len(results))
	for i := range results {
		medians[i] = quantile(results[i], 0.5)
	}
	return medians, nil
}

func quantile(values []float64, share float64) float64 {
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)))]
}

// heading prints the start of a Markdown table.
func heading(columns ...string) {
	fmt.Printf("\n| %s |\n|%s\n", strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}
