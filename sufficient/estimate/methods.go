package estimate

import (
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// Method names an estimator.
type Method string

// The estimators.
const (
	// Spacings needs no density. Its windows fold back at the domain's ends, so that it follows
	// a constant offset exactly, and tied visits share their weights.
	Spacings Method = "spacings"
	// SpacingsLiteral is the paper's estimator as published.
	SpacingsLiteral Method = "spacings-literal"
	// SpacingsPoint evaluates the basis at each visit instead of integrating it over the window.
	SpacingsPoint Method = "spacings-point"
	// Obs, Subj and MC divide by the density of visit times, and weigh visits equally, subjects
	// equally, and by control neighbours.
	Obs  Method = "obs"
	Subj Method = "subj"
	MC   Method = "mc"
	// LeastSquares fits the same bases by least squares.
	LeastSquares Method = "least-squares"
	// LocalLinear smooths in time with the Epanechnikov kernel.
	LocalLinear Method = "local-linear"
	// PSpline is a cubic spline on 20 interior knots with a second-difference penalty.
	PSpline Method = "p-spline"
	// Mixed gives each subject a random curve of its own, fits the fleet's by generalised least squares,
	// and shrinks it by empirical Bayes. It selects no degree or terms: it takes the highest degree
	// allowed, and 30 terms unless they are given. Folds serve only to measure its CVError.
	Mixed Method = "mixed"
)

// Definition is all that meanwatch knows of an estimator. The configuration, its manual and a look's
// warnings follow from it.
type Definition struct {
	Method Method
	// Advice says when to choose the estimator.
	Advice string
	// Smoothing names the setting that tunes a smoother: "bandwidth" or "penalty". It is empty for a
	// series, which has a degree and terms instead.
	Smoothing string
	// WeighsVisits says that the coefficients are weighted sums of the profiles. Such sums stand for
	// integrals over time, and are rough where there are few distinct times.
	WeighsVisits bool
	// TunesItself says that the estimator needs no cross-validation to choose its smoothness.
	TunesItself bool

	fit fitter
}

// fitter fills in a fit. It selects by cross-validation where the split has several folds.
type fitter func(*Fit, *sufficient.Pool, Options, split)

var definitions = []Definition{
	{
		Method: Spacings, fit: weighted(weights.Spacings), WeighsVisits: true,
		Advice: "The paper's estimator, made safe for offsets and tied times. It needs to know nothing about when visits happen.",
	},
	{
		Method: SpacingsLiteral, fit: weighted(weights.Literal), WeighsVisits: true,
		Advice: "The paper's formulas exactly, to reproduce it.",
	},
	{
		Method: SpacingsPoint, fit: weighted(weights.Point), WeighsVisits: true,
		Advice: "The paper's variant that evaluates the curves at the visit.",
	},
	{
		Method: Obs, fit: weighted(weights.Obs), WeighsVisits: true,
		Advice: "The paper's scheme for a known or estimated `density` that weighs visits equally.",
	},
	{
		Method: Subj, fit: weighted(weights.Subj), WeighsVisits: true,
		Advice: "The paper's scheme for a known or estimated `density` that weighs subjects equally.",
	},
	{
		Method: MC, fit: weighted(weights.MC), WeighsVisits: true,
		Advice: "The paper's scheme for a known or estimated `density` that uses control neighbours.",
	},
	{
		Method: LeastSquares, fit: leastSquares,
		Advice: "For few distinct times, where a warning suggests it. It can swing widely inside a gap.",
	},
	{
		Method: LocalLinear, fit: localLinear, Smoothing: "bandwidth",
		Advice: "A competitor in the paper, for a second opinion. Where no visit is within the bandwidth, it gives the pooled mean.",
	},
	{
		Method: PSpline, fit: pSpline, Smoothing: "penalty",
		Advice: "The paper's other competitor, a penalised cubic spline.",
	},
	{
		Method: Mixed, fit: mixedModel, TunesItself: true,
		Advice: "A [mixed model](method.md#the-mixed-estimator), which allows for the likeness of one subject's visits. It is slower than the default, and usually more accurate.",
	},
}

// Definitions lists the estimators.
func Definitions() []Definition { return slices.Clone(definitions) }

// Definition returns the estimator that m names, or the zero Definition if it names none.
func (m Method) Definition() Definition {
	for _, d := range definitions {
		if d.Method == m {
			return d
		}
	}
	return Definition{}
}

// valid reports whether m names an estimator.
func (m Method) valid() bool { return m.Definition().fit != nil }

// Series reports whether m expands the mean in a basis, and so has a degree and terms.
func (m Method) Series() bool { return m.Definition().Smoothing == "" }
