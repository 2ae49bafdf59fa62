// Package estimate fits the mean surface: the paper's series estimators (section 3) and its two
// competitors (section 6), each tuned by cross-validation over subjects, and a mixed model.
//
// [New] fits a pool with a method that methods.go defines. series.go, spline.go, locallinear.go and mixed.go
// hold the fitters, and selection.go holds what they share for cross-validation. [NewBand] adds a
// confidence band, which has a fit of its own.
//
// Long profiles are handled one panel at a time, where a panel is a run of neighbouring points.
package estimate

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// AutoTerms is the most terms that cross-validation considers.
const AutoTerms = 25

// maxFolds is the most folds that cross-validation takes.
const maxFolds = 100

// Options choose an estimator. A tuning left at zero is selected by cross-validation.
type Options struct {
	Method Method
	// Degrees lists the candidates among 0, 1 and 2. Nil means all three.
	Degrees []int
	// Terms counts the constant and the cosines of a series.
	Terms int
	// Density is that of the visit times, for Obs, Subj and MC. Nil asks for a kernel estimate.
	Density sufficient.Density
	// Bandwidth is for LocalLinear, as a share of the domain. Penalty is for PSpline.
	Bandwidth float64
	Penalty   float64
	// Folds is each subject's fold, from 0 to 99: see [sufficient.Sample.Folds]. Without two folds that each
	// leave three visits to train on, there is no cross-validation and a rule of thumb tunes the fit.
	Folds []int32
}

// RateTerms is the paper's rule for a twice differentiable mean: degree + terms = ceil(2 M^(1/5)), for M visits.
func RateTerms(visits, degree int) int {
	return max(1, int(math.Ceil(2*math.Pow(float64(visits), 0.2)-1e-9))-degree)
}

// Fit is an estimated mean surface.
type Fit struct {
	// Degree, Terms and Coefficients (function by point) describe a series. Terms is below what was
	// asked for where the visit times cannot determine so many.
	Degree, Terms int
	Coefficients  [][]float64
	// Bandwidth and Penalty describe the two smoothers.
	Bandwidth, Penalty float64
	// Validated says that cross-validation ran. CVError is then the chosen tuning's mean squared
	// error on held-out subjects, and for a series other than Mixed, Errors holds that of each degree, by terms from 1.
	Validated bool
	CVError   float64
	Errors    [3][]float64

	at func(t float64) []float64
}

// At returns the mean profile at t in [0, 1].
func (f *Fit) At(t float64) []float64 { return f.at(t) }

// New fits the pool's mean surface. With under three visits, or all at one time, that is their mean.
func New(pool *sufficient.Pool, o Options) (*Fit, error) {
	if o.Degrees == nil {
		o.Degrees = []int{0, 1, 2}
	}
	if err := o.check(pool); err != nil {
		return nil, err
	}
	fit := new(Fit)
	if len(pool.T) < weights.MinVisits || pool.Distinct == 1 {
		fit.setSeries(0, 1, [][]float64{slices.Clone(pool.Mean)})
		return fit, nil
	}
	folds := newSplit(pool, o.Folds)
	fit.Validated = folds.count > 1
	o.Method.Definition().fit(fit, pool, o, folds)
	return fit, nil
}

func (o Options) check(pool *sufficient.Pool) error {
	switch {
	case !o.Method.valid():
		return fmt.Errorf("unknown method %q", o.Method)
	case len(o.Degrees) == 0 || slices.Min(o.Degrees) < 0 || slices.Max(o.Degrees) > 2:
		return fmt.Errorf("degrees %v: each must be 0, 1 or 2", o.Degrees)
	case o.Terms < 0 || o.Terms > basis.MaxTerms:
		return fmt.Errorf("%d terms: the most is %d", o.Terms, basis.MaxTerms)
	case !(o.Bandwidth >= 0 && o.Penalty >= 0):
		return fmt.Errorf("bandwidth %v and penalty %v: neither may be negative", o.Bandwidth, o.Penalty)
	case o.Folds != nil && (len(o.Folds) != len(pool.Subjects) || slices.Min(o.Folds) < 0 || slices.Max(o.Folds) >= maxFolds):
		return fmt.Errorf("folds must give each of the %d subjects a number from 0 to %d", len(pool.Subjects), maxFolds-1)
	}
	return nil
}
