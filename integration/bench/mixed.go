package main

import (
	"context"
	"fmt"
	"runtime"
	"strconv"

	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// compareMixed sets a look with the estimator mixed beside one with spacings and beside a fit in
// NumPy, and then shows how its time grows with the points.
func compareMixed(ctx context.Context) error {
	heading("Subjects", "Visits", "spacings", "mixed", "mixed / spacings", "NumPy", "Faster by")
	for _, subjects := range []int{500, 10_000} {
		contenders, visits, err := spacingsAndMixed(fleet(subjects))
		if err != nil {
			return err
		}
		times, err := alternate(append(contenders, numpy(ctx, "mixed.py", subjects, 1), numpy(ctx, "mixed.py", subjects, runtime.NumCPU()))...)
		if err != nil {
			return err
		}
		best := min(times[2], times[3])
		fmt.Printf("| %d | %d | %.2g s | %.2g s | %.2f | %.2g s | %.1f× |\n", subjects, visits, times[0], times[1], times[1]/times[0], best, best/times[1])
	}

	const subjects = 1000
	heading("Points, of "+strconv.Itoa(subjects)+" subjects", "spacings", "mixed", "mixed / spacings", "mixed, for 1,000 points")
	for _, length := range []int{100, 1440, 4320, 14_400} {
		design := fleet(subjects)
		design.Points = length
		contenders, _, err := spacingsAndMixed(design)
		if err != nil {
			return err
		}
		times, err := alternate(contenders...)
		if err != nil {
			return err
		}
		fmt.Printf("| %d | %.2g s | %.2g s | %.2f | %.2g s |\n", length, times[0], times[1], times[1]/times[0], 1000*times[1]/float64(length))
	}
	return nil
}

// spacingsAndMixed returns two contenders that time a default look at one fleet, with each estimator.
func spacingsAndMixed(design simulate.Design) (contenders []contender, visits int, err error) {
	var state sufficient.State
	for contribution := range design.Fleet() {
		state.Add(contribution)
	}
	for _, method := range []string{"spacings", "mixed"} {
		c := config.Default("bench")
		m := c.Monitors[0]
		m.Profile.Points, m.Estimate.Method = design.Points, method
		monitor, err := look.New(m, c.Limits)
		if err != nil {
			return nil, 0, err
		}
		snapshot := monitor.Snapshot(&state)
		contenders = append(contenders, medianOfThree(func() error { _, err := monitor.Take(snapshot, schemas.Tally{}); return err }))
	}
	return contenders, state.Visits(), nil
}
