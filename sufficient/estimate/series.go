package estimate

import (
	"cmp"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/sweep"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

// series selects and fits a degree and terms from one pass over the profiles. The pass sums them against the
// dictionary, which is a set of functions that spans the bases of all degrees.
//
// If the embedded Folds has a Design, the coefficients are weighted sums of profiles. Otherwise they come from
// least squares.
type series struct {
	sweep.Folds
	options    Options
	dictionary basis.Dictionary
	transforms [3]kernel.Matrix // from the dictionary to each degree's basis

	scores [3]scores     // by degree, then by number of functions less one
	sums   kernel.Matrix // dictionary by point, on the whole sample
	gram   kernel.Matrix // of the dictionary, on the whole sample
}

// weighted returns the fitter of a series whose coefficients are sums of profiles under a scheme of weights.
func weighted(scheme weights.Scheme) fitter {
	return func(fit *Fit, pool *sufficient.Pool, o Options, folds split) {
		s := newSeries(pool, o, folds)
		design := weights.Design{Scheme: scheme, Dictionary: s.dictionary, Density: o.Density, T: pool.T, Subject: pool.Subject}
		s.Design = design.Prepare()
		if fit.Validated {
			s.Training = make([]*weights.Design, folds.count)
			kernel.Parallel(folds.count, func(v int) { s.Training[v] = design.Without(folds.fold, uint8(v)) })
		}
		s.fit(fit)
	}
}

func leastSquares(fit *Fit, pool *sufficient.Pool, o Options, folds split) {
	newSeries(pool, o, folds).fit(fit)
}

func newSeries(pool *sufficient.Pool, o Options, folds split) *series {
	terms := cmp.Or(o.Terms, AutoTerms)
	s := &series{options: o, dictionary: basis.Dictionary(terms)}
	s.Folds = sweep.Folds{Pool: pool, Features: s.dictionary.At, Width: s.dictionary.Len(), Dictionary: s.dictionary, Fold: folds.fold, Count: folds.count}
	for _, degree := range o.Degrees {
		s.transforms[degree] = sweep.Transform(mustBasis(degree, terms), s.dictionary)
		s.scores[degree] = make(scores, degree+terms)
	}
	s.sums = kernel.NewMatrix(s.Width, pool.Points())
	return s
}

// mustBasis returns the basis of a degree and terms that Options.check has passed, and so cannot fail.
func mustBasis(degree, terms int) basis.Basis {
	b, err := basis.New(degree, terms)
	if err != nil {
		panic(err)
	}
	return b
}

func (s *series) fit(fit *Fit) {
	for _, panel := range sweep.Panels(s.Pool.Points()) {
		s.addPanel(panel)
	}
	degree, terms := s.choose(fit)
	transform := s.transforms[degree].Slice(0, degree+terms)
	coefficients := kernel.Product(transform, s.sums)
	if s.Design == nil {
		// Solve the normal equations, for as many functions as the visit times determine.
		root := inverseRoot(sandwich(transform, s.gram))
		root = root.Columns(0, root.Rows)
		coefficients = kernel.Product(root.Transposed(), kernel.Product(root, coefficients))
		degree = min(degree, root.Rows-1)
	}
	kernel.AddScaled(coefficients.Row(0), 1, s.Pool.Mean)
	fit.setSeries(degree, coefficients.Rows-degree, coefficients.Lists())
}

// addPanel passes over a panel of points. It keeps their sums for the final fit, and adds to every candidate's
// score.
func (s *series) addPanel(panel kernel.Span) {
	folds := s.Sweep(panel)
	total := totalOf(folds)
	s.gram = total.Gram
	whole := total.Cross
	if s.Design != nil {
		whole = total.Own
	}
	paste(s.sums, s.uncentre(whole.Clone(), panel), panel)
	if s.Count == 1 {
		return
	}
	byFold := make([][3]scores, len(folds))
	kernel.Parallel(len(folds), func(v int) { byFold[v] = s.score(total, folds[v], panel) })
	for v, fold := range byFold {
		for degree := range fold {
			kernel.AddScaled(s.scores[degree], 1, fold[degree])
		}
		folds[v].Release()
	}
}

// uncentre corrects sums of centred profiles, in place, for weights that do not reproduce a constant. The column
// after the panel's holds the weights' sums for a profile of ones, which shows what they make of the pooled mean.
// The result is still relative to that mean.
func (s *series) uncentre(sums kernel.Matrix, panel kernel.Span) kernel.Matrix {
	if s.Design == nil || s.Design.Scheme == weights.Spacings {
		return sums
	}
	sums.Row(0)[panel.Len()]--
	for k := range sums.Rows {
		row := sums.Row(k)
		kernel.AddScaled(row[:panel.Len()], row[panel.Len()], s.Pool.Mean[panel.From:panel.To])
	}
	return sums
}

// score trains every candidate without one fold, and scores it on that fold.
func (s *series) score(total, held sweep.Moments, panel kernel.Span) (out [3]scores) {
	whole, own := total.Cross, held.Cross
	if s.Design != nil {
		whole, own = total.Own, held.Own
	}
	sums := difference(whole, own)
	sums.AddScaled(1, held.Shift)
	training, cross := scaled(s.uncentre(sums, panel), s.Pool, panel), scaled(held.Cross, s.Pool, panel)
	defer kernel.Release(sums, training, cross)
	for _, degree := range s.options.Degrees {
		functions := s.transforms[degree]
		if s.Design == nil {
			functions = kernel.Product(inverseRoot(sandwich(functions, difference(total.Gram, held.Gram))), functions)
		}
		coefficients, gram, heldOut := kernel.Product(functions, training), sandwich(functions, held.Gram), kernel.Product(functions, cross)
		out[degree] = nestedScores(coefficients, gram, heldOut)
		kernel.Release(coefficients, gram, heldOut)
		// A candidate with more functions than the training visits determine cannot be chosen.
		for len(out[degree]) < len(s.scores[degree]) {
			out[degree] = append(out[degree], math.Inf(1))
		}
	}
	return out
}

// choose returns the candidate with the least held-out error, the smaller on a tie. None has more
// functions than there are distinct times, unless its terms were asked for. It records the
// candidates' errors in fit.
func (s *series) choose(fit *Fit) (degree, terms int) {
	type candidate struct{ degree, terms int }
	var candidates []candidate
	var candidateScores scores
	for size := 1; size <= s.Width; size++ {
		for degree, bySize := range s.scores {
			if size <= degree || size > len(bySize) || !fit.Validated {
				continue
			}
			fit.Errors[degree] = append(fit.Errors[degree], meanError(s.Pool, bySize[size-1]))
			allowed := size <= s.Pool.Distinct
			if s.options.Terms > 0 {
				allowed = s.options.Terms == size-degree
			}
			if allowed && !math.IsInf(bySize[size-1], 1) {
				candidates = append(candidates, candidate{degree, size - degree})
				candidateScores = append(candidateScores, bySize[size-1])
			}
		}
	}
	if len(candidates) == 0 {
		fit.Validated = false
		return s.ruleOfThumb()
	}
	best := candidateScores.best(s.Pool)
	fit.CVError = meanError(s.Pool, candidateScores[best])
	return candidates[best].degree, candidates[best].terms
}

// ruleOfThumb chooses without cross-validation: the highest degree if there are enough distinct times for it,
// and the terms that were asked for or else those of [RateTerms].
func (s *series) ruleOfThumb() (degree, terms int) {
	degree = slices.Max(s.options.Degrees)
	if degree >= s.Pool.Distinct {
		degree = slices.Min(s.options.Degrees)
	}
	byRate := min(RateTerms(len(s.Pool.T), degree), AutoTerms, max(1, s.Pool.Distinct-degree))
	return degree, cmp.Or(s.options.Terms, byRate)
}

func (f *Fit) setSeries(degree, terms int, coefficients [][]float64) {
	b := mustBasis(degree, terms)
	f.Degree, f.Terms, f.Coefficients = degree, terms, coefficients
	f.at = combination(b.At, coefficients)
}
