// Package sample makes looks for the tests of the dashboard and of the other outputs.
package sample

import (
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// Hostile holds names that must stay text wherever they are shown.
var Hostile = []string{
	`</script><script>window.injected=1</script>`, `"><img src=x onerror="window.injected=1">`,
	"../../outside", "=1+1", "<!--<script>{{script}}]]>&amp;",
}

// At returns the time of the nth look.
func At(n int) time.Time { return time.Date(2024, 5, 1, 0, 0, n, 0, time.UTC) }

// Look returns a monitor's nth look, of n+1 visits. It has a band, and its middle point departs.
func Look(monitor string, n, points int) schemas.Look {
	const times = 5
	departure := &schemas.Departure{
		Time: 40, Point: points / 2, Label: "the middle", Size: 2, ByTime: make([]float64, times), ByPoint: make([]float64, points),
		Leaders: []schemas.Leader{{Subject: "unit-1", Share: 0.5}},
	}
	departure.ByPoint[points/2] = 1
	e := schemas.Estimate{Method: "spacings", Terms: 2, Band: 0.95}
	for i := range times {
		mean, lower, upper := make([]float64, points), make([]float64, points), make([]float64, points)
		for u := range mean {
			mean[u] = float64(u%7) / 3
			if u == points/2 {
				mean[u] += float64(i)
			}
			lower[u], upper[u] = mean[u]-0.25, mean[u]+0.5
		}
		e.Times = append(e.Times, 10*float64(i))
		e.VisitCounts = append(e.VisitCounts, i)
		e.Mean = append(e.Mean, mean)
		e.Lower = append(e.Lower, lower)
		e.Upper = append(e.Upper, upper)
		if i > 0 {
			time := e.Times[i]
			e.RawMean = append(e.RawMean, slices.Clone(upper))
			e.RawTimes = append(e.RawTimes, time-2)
			e.RawCounts = append(e.RawCounts, i)
			e.RawFrom = append(e.RawFrom, time-5)
			e.RawTo = append(e.RawTo, time+5)
		}
	}
	return schemas.Look{
		Stamp:    schemas.Stamp{Monitor: monitor, LookID: fmt.Sprint("look-", n), At: At(n)},
		Summary:  schemas.Summary{Subjects: 10, Visits: n + 1, Points: points, Domain: []float64{0, 40}, TimeAxis: schemas.AxisNumber, Zone: "UTC"},
		Estimate: e,
		Tests: []schemas.Test{{
			Name: "steady", Hypothesis: "constant", Verdict: schemas.Departed, PValue: 0.001, Level: 0.05, Effect: 1, Departure: departure,
		}},
	}
}

// HostileLook returns a look that has the hostile names in every field that users fill.
func HostileLook(monitor string) schemas.Look {
	look := Look(monitor, 1, len(Hostile))
	look.Estimate.Labels, look.Estimate.Channels, look.Warnings = Hostile, Hostile, Hostile
	test := &look.Tests[0]
	test.Name, test.Departure.Label = Hostile[0], Hostile[1]
	for _, name := range Hostile {
		test.Departure.Leaders = append(test.Departure.Leaders, schemas.Leader{Subject: name, Share: 0.1})
	}
	return look
}
