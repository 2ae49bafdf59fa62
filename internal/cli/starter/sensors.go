package starter

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
)

// column describes one point of a sample.
type column struct {
	// spread is the robust root mean square of its distances from its median. noise is that of the
	// differences between a subject's successive visits, divided by the square root of two.
	spread, noise, median float64
}

func (c column) constant() bool { return c.spread == 0 }

// onlyNoise reports whether the column varies, but as much between two visits of one subject as between any two visits.
func (c column) onlyNoise() bool { return c.spread > 0 && c.spread < 1.1*c.noise }

// describeColumns describes each point of a sample.
func describeColumns(pool *sufficient.Pool) []column {
	f := fleet{subjects: repeatedSubjects(pool)}
	columns, values := make([]column, pool.Points()), make([]float64, len(pool.Profiles))
	for point := range columns {
		for visit, profile := range pool.Profiles {
			values[visit] = profile[point]
		}
		median := quantile(values, 0.5)
		for visit, value := range values {
			values[visit] = math.Abs(value - median)
		}
		columns[point] = column{spread: robustRMS(values), noise: f.noiseAt(point), median: median}
	}
	return columns
}

// spreadsDiffer reports whether the columns that vary do so on scales over a hundredfold apart.
func spreadsDiffer(columns []column) bool {
	least, most := math.Inf(1), 0.0
	for _, c := range columns {
		if !c.constant() {
			least = min(least, c.spread)
			most = max(most, c.spread)
		}
	}
	return most > 100*least
}

// leadingSettings counts the first columns that seem to be operating settings, which exports put before
// the sensors. A setting is held at a whole number, or jitters without regard to subject or time.
// That means something only if most of the other columns do follow the subject or time.
func leadingSettings(columns []column) int {
	count := slices.IndexFunc(columns, func(c column) bool {
		held := c.constant() && c.median == math.Round(c.median)
		return !held && !c.onlyNoise()
	})
	if count < 2 || !slices.ContainsFunc(columns[:count], column.onlyNoise) {
		return 0
	}
	informative := 0
	for _, c := range columns {
		if c.noise > 0 && c.spread > 1.3*c.noise {
			informative++
		}
	}
	if 2*informative <= len(columns) {
		return 0
	}
	return count
}
