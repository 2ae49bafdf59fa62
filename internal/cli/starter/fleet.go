package starter

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	// A larger sample is thinned, by whole subjects, to about mostValues values, but keeps fewestKept subjects.
	mostValues = 4_000_000
	fewestKept = 100
	// leastSubjects is how many subjects a verdict needs.
	leastSubjects = 8
)

// fleet is a sample with each subject's own level taken out. Cycles, trends and tolerances are judged on it,
// so that units which differ, arrive or leave do not pass for a change over time.
type fleet struct {
	// subjects holds those with two visits at least.
	subjects []subject
	// times holds the times of all their visits, in order.
	times  []float64
	points int
	dated  bool
	zone   *time.Location
	// noise is the usual size of a visit's residual, judged from successive visits.
	noise float64
	// uniformRise is the residual of a visit whose points are all higher by one amount, scaled to a norm of 1.
	uniformRise []float64
}

// subject is one subject's visits, in time order.
type subject struct {
	times []float64
	// residuals are the visits less the subject's median. They are scaled so that the Euclidean
	// norm of one is in the units of a test's effect, and bounded so that a wild visit has little influence.
	residuals [][]float64
	// weight is 1, or less for a subject that varies more than most.
	weight float64
}

// newFleet takes each subject's own level out of a sample. It does not change the pool.
func newFleet(pool *sufficient.Pool, zone *time.Location) *fleet {
	f := &fleet{points: pool.Points(), dated: pool.Dated, zone: zone, subjects: repeatedSubjects(pool)}
	scales := f.scales(pool.Metric)
	total := floats.Sum(pool.Measure)
	for _, weight := range pool.Measure {
		f.uniformRise = append(f.uniformRise, math.Sqrt(weight/total))
	}
	var steps []float64
	for _, s := range f.subjects {
		f.times = append(f.times, s.times...)
		centre := medianProfile(s.residuals)
		for i, residual := range s.residuals {
			floats.Sub(residual, centre)
			floats.Mul(residual, scales)
			if i > 0 {
				steps = append(steps, floats.Distance(residual, s.residuals[i-1], 2)/math.Sqrt2)
			}
		}
	}
	slices.Sort(f.times)
	f.noise = robustRMS(steps)
	f.bound()
	return f
}

// repeatedSubjects copies the visits of the subjects that have more than one. Of a large sample it
// takes only every so many subjects.
func repeatedSubjects(pool *sufficient.Pool) []subject {
	stride := max(1, min(len(pool.Times)*pool.Points()/mostValues, len(pool.Subjects)/fewestKept))
	subjects := make([]subject, len(pool.Subjects)/stride+1)
	for visit, index := range pool.Subject {
		if int(index)%stride == 0 {
			s := &subjects[int(index)/stride]
			s.times = append(s.times, pool.Times[visit])
			s.residuals = append(s.residuals, slices.Clone(pool.Profiles[visit]))
		}
	}
	return slices.DeleteFunc(subjects, func(s subject) bool { return len(s.times) < 2 })
}

// scales returns the factor of each point that turns a Euclidean norm into a root mean square under the metric.
func (f *fleet) scales(metric sufficient.Metric) []float64 {
	scales, total := make([]float64, f.points), 0.0
	for point, weight := range metric.Measure {
		unit := 1.0
		if metric.Standardize {
			unit = f.noiseAt(point)
		}
		if unit > 0 {
			scales[point] = math.Sqrt(weight) / unit
			total += weight
		}
	}
	if total > 0 {
		floats.Scale(1/math.Sqrt(total), scales)
	}
	return scales
}

// noiseAt returns the standard deviation of one point's noise from visit to visit.
func (f *fleet) noiseAt(point int) float64 {
	var steps []float64
	for _, s := range f.subjects {
		for i := 1; i < len(s.times); i++ {
			steps = append(steps, math.Abs(s.residuals[i][point]-s.residuals[i-1][point])/math.Sqrt2)
		}
	}
	return robustRMS(steps)
}

// bound shrinks each residual to at most four times its subject's usual size, and sets the subjects' weights.
func (f *fleet) bound() {
	sizes := make([][]float64, len(f.subjects))
	for i, s := range f.subjects {
		sizes[i] = norms(s.residuals)
	}
	typical := quantile(slices.DeleteFunc(slices.Concat(sizes...), func(size float64) bool { return size == 0 }), 0.5)
	for i := range f.subjects {
		s := &f.subjects[i]
		s.weight = 1
		if typical == 0 {
			continue
		}
		// If a subject has two visits and one is wild, both residuals are large. So the usual size has a ceiling too.
		usual := min(max(quantile(sizes[i], 0.5), typical), 10*typical)
		s.weight = typical / usual
		for visit, size := range sizes[i] {
			if size > 4*usual {
				floats.Scale(4*usual/size, s.residuals[visit])
			}
		}
	}
}

// usualGap returns the median time between a subject's visits.
func (f *fleet) usualGap() float64 {
	var gaps []float64
	for _, s := range f.subjects {
		for i := 1; i < len(s.times); i++ {
			gaps = append(gaps, s.times[i]-s.times[i-1])
		}
	}
	return quantile(gaps, 0.5)
}

// stretches cuts time into at most n stretches with about equally many visits, and returns their starts.
func (f *fleet) stretches(n int) []float64 {
	starts := make([]float64, n)
	for i := range starts {
		starts[i] = f.times[i*len(f.times)/n]
	}
	return slices.Compact(starts)
}

// stretchOf returns the index of the stretch that holds a time.
func stretchOf(starts []float64, t float64) int {
	index, exact := slices.BinarySearch(starts, t)
	if exact {
		return index
	}
	return index - 1
}
