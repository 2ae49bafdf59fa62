package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strconv"

	"github.com/meanwatch/meanwatch/internal/cli"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// changeFleets are quiet but for those with the mean mu1, which never stops changing. That is the
// costliest case, because each further change that is found takes a search of its own.
var changeFleets = []simulate.Design{
	{Subjects: 100_000, Points: 100, Mean: "zero"},
	{Subjects: 100_000, Points: 100, Mean: "mu1", Amplitude: 1},
	{Subjects: 1000, Visits: 10, Points: 100, Mean: "zero"},
	{Subjects: 1000, Visits: 100, Points: 100, Mean: "zero"},
	{Subjects: 1000, Visits: 1000, Points: 100, Mean: "zero"},
	{Subjects: 1000, Visits: 10, Points: 1440, Mean: "zero"},
	{Subjects: 1000, Visits: 10, Points: 14_400, Mean: "zero"},
}

// compareHypotheses sets a look with the test unchanged beside one with constant. Each runs in a
// process of its own, so that its peak memory can be read.
func compareHypotheses(ctx context.Context) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	heading("Subjects", "Visits", "Points", "Mean", "constant", "unchanged", "Ratio", "Peak memory: constant", "unchanged", "Ratio")
	for i, design := range changeFleets {
		var peaks [2]float64
		var visits int
		lookWith := func(place int, hypothesis string) contender {
			return func() (seconds float64, err error) {
				out, err := exec.CommandContext(ctx, self, "one-look", hypothesis, strconv.Itoa(i)).Output()
				if err != nil {
					return 0, fmt.Errorf("a look with %s: %w", hypothesis, err)
				}
				var peak float64
				_, err = fmt.Sscan(string(out), &seconds, &peak, &visits)
				peaks[place] = max(peaks[place], peak)
				return seconds, err
			}
		}
		times, err := alternate(lookWith(0, "constant"), lookWith(1, config.Unchanged))
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %d | %d | %s | %.2g s | %.2g s | %.2f | %.0f MB | %.0f MB | %.2f |\n", design.Subjects, visits, design.Points, design.Mean,
			times[0], times[1], times[1]/times[0], peaks[0]/1e6, peaks[1]/1e6, peaks[1]/peaks[0])
	}
	return nil
}

// oneLook prints the seconds that a look takes, the process's peak memory, and the number of visits.
func oneLook(hypothesis, fleetNumber string) error {
	i, err := strconv.Atoi(fleetNumber)
	if err != nil || i < 0 || i >= len(changeFleets) {
		return fmt.Errorf("there is no fleet %q", fleetNumber)
	}
	cli.CollectAsAnAggregator(context.Background())
	c := config.Default("bench")
	m := c.Monitors[0]
	m.Profile.Points, m.Tests[0].Hypothesis = changeFleets[i].Points, hypothesis
	monitor, err := look.New(m, c.Limits)
	if err != nil {
		return err
	}
	var state sufficient.State
	state.Pack()
	for contribution := range changeFleets[i].Fleet() {
		state.Add(contribution)
	}
	snapshot := monitor.Snapshot(&state)
	seconds, err := medianOfThree(func() error { _, err := monitor.Take(snapshot, schemas.Tally{}); return err })()
	fmt.Println(seconds, peakResident(os.Getpid()), state.Visits())
	return err
}
