package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"time"
)

// firstRelease is the commit that the first start is compared with.
const firstRelease = "c2deb06"

// compareFirstStarts times the README's first command with nothing compiled, here and at the first release.
// The modules are downloaded beforehand, so the network plays no part.
func compareFirstStarts(ctx context.Context) error {
	released, err := os.MkdirTemp("", "meanwatch-release")
	if err != nil {
		return err
	}
	defer os.RemoveAll(released)
	const prepare = `go mod download && git archive "$0" | tar -x -C "$1" && go -C "$1" mod download`
	if output, err := exec.CommandContext(ctx, "sh", "-c", prepare, firstRelease, released).CombinedOutput(); err != nil {
		return fmt.Errorf("check out %s: %w\n%s", firstRelease, err, output)
	}
	times, err := alternate(coldDemo(ctx, "."), coldDemo(ctx, released))
	if err != nil {
		return err
	}
	heading("First start", "At "+firstRelease, "Ratio")
	fmt.Printf("| %.0f s | %.0f s | %.2f |\n", times[0], times[1], times[0]/times[1])
	return nil
}

// coldDemo returns a contender that compiles the demo in a folder, with an empty build cache, and starts it.
func coldDemo(ctx context.Context, source string) contender {
	return func() (float64, error) {
		cache, err := os.MkdirTemp("", "meanwatch-compiled")
		if err != nil {
			return 0, err
		}
		defer os.RemoveAll(cache)
		cmd := exec.CommandContext(ctx, "go", "run", "./cmd/meanwatch", "demo", "--help")
		cmd.Dir = source
		cmd.Env = append(os.Environ(), "GOCACHE="+cache)
		began := time.Now()
		if output, err := cmd.CombinedOutput(); err != nil {
			return 0, fmt.Errorf("%v: %w\n%s", cmd, err, output)
		}
		return time.Since(began).Seconds(), nil
	}
}
