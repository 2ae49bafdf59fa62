package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// fleet returns the paper's design, with its first mean.
func fleet(subjects int) simulate.Design {
	return simulate.Design{Subjects: subjects, Points: points, Mean: "mu1", Amplitude: 1}
}

// compareLooks sets the default look beside the same look in NumPy, and beside a fit by R's mgcv.
func compareLooks(ctx context.Context) error {
	c := config.Default("bench")
	c.Monitors[0].Profile.Points = points
	monitor, err := look.New(c.Monitors[0], c.Limits)
	if err != nil {
		return err
	}
	heading("Subjects", "Visits", "meanwatch", "NumPy", "Faster by", "Reading once", "Look / reading", "First sort")
	for _, subjects := range []int{500, 10_000, 100_000} {
		var state sufficient.State
		state.Pack() // as the aggregator does
		for c := range fleet(subjects).Fleet() {
			state.Add(c)
		}
		began := time.Now()
		snapshot := monitor.Snapshot(&state)
		sorting := time.Since(began).Seconds()
		ours := medianOfThree(func() error { _, err := monitor.Take(snapshot, schemas.Tally{}); return err })
		times, err := alternate(ours, numpy(ctx, "baseline.py", subjects, 1), numpy(ctx, "baseline.py", subjects, runtime.NumCPU()), readOnce(state.Sample(false)))
		if err != nil {
			return err
		}
		best := min(times[1], times[2])
		fmt.Printf("| %d | %d | %.3g s | %.3g s | %.1f× | %.2g s | %.0f× | %.2g s |\n",
			subjects, state.Visits(), times[0], best, best/times[0], times[3], times[0]/times[3], sorting)
		if subjects == 10_000 {
			seconds, err := bam(ctx, state.Sample(false))
			if err != nil {
				return err
			}
			defer fmt.Printf("\nmgcv::bam at %d subjects: %.3g s, %.0f times our look.\n", subjects, seconds, seconds/times[0])
		}
	}
	return nil
}

// medianOfThree times a job as baseline.py times itself.
func medianOfThree(job func() error) contender {
	return func() (float64, error) {
		var seconds []float64
		for range 3 {
			began := time.Now()
			if err := job(); err != nil {
				return 0, err
			}
			seconds = append(seconds, time.Since(began).Seconds())
		}
		return quantile(seconds, 0.5), nil
	}
}

// readOnce times the least that any look must do: one pass, on all cores, over contiguous profiles.
func readOnce(sample sufficient.Sample) contender {
	values := slices.Concat(sample.Profiles...)
	spans := kernel.Split(len(values), 1<<16)
	return medianOfThree(func() error {
		kernel.Parallel(len(spans), func(i int) {
			part := values[spans[i].From:spans[i].To]
			kernel.Dot(part, part)
		})
		return nil
	})
}

func python(ctx context.Context, script string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, os.Getenv("MEANWATCH_PYTHON"), append([]string{filepath.Join("integration", "peers", script)}, args...)...)
}

// numpy returns a contender that runs a script of integration/peers, which prints its own time.
func numpy(ctx context.Context, script string, subjects, threads int) contender {
	return func() (float64, error) {
		cmd := python(ctx, script, strconv.Itoa(subjects), strconv.Itoa(points))
		// A setting that ties OpenBLAS to an older kernel would flatter us.
		cmd.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool { return strings.HasPrefix(setting, "OPENBLAS_") })
		cmd.Env = append(cmd.Env, fmt.Sprint("OPENBLAS_NUM_THREADS=", threads))
		return lastNumber(cmd)
	}
}

// bam hands the sample to R in a file, and returns the seconds that mgcv::bam took to fit it.
func bam(ctx context.Context, sample sufficient.Sample) (float64, error) {
	path := filepath.Join(os.TempDir(), fmt.Sprint("meanwatch-bam-", os.Getpid()))
	defer os.Remove(path)
	if err := safefile.Write(path, func(w io.Writer) error {
		return binary.Write(w, binary.NativeEndian, slices.Concat(sample.Times, slices.Concat(sample.Profiles...)))
	}); err != nil {
		return 0, err
	}
	return lastNumber(exec.CommandContext(ctx, "Rscript", filepath.Join("integration", "peers", "bam.R"),
		path, strconv.Itoa(len(sample.Times)), strconv.Itoa(points), strconv.Itoa(runtime.NumCPU())))
}

// lastNumber runs a command, and returns the number that ends its output.
func lastNumber(cmd *exec.Cmd) (float64, error) {
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	words := strings.Fields(string(out))
	if err != nil || len(words) == 0 {
		return 0, fmt.Errorf("%v printed %q: %w", cmd, out, err)
	}
	return strconv.ParseFloat(words[len(words)-1], 64)
}
