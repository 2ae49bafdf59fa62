package estimate

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/internal/mixed"
)

// mixedTerms is the default of [Mixed]. It shrinks the terms that the data do not support, so it can
// afford more than selection tries.
const mixedTerms = 30

// mixedModel is the fitter of [Mixed].
func mixedModel(fit *Fit, pool *sufficient.Pool, o Options, folds split) {
	degree, terms := slices.Max(o.Degrees), cmp.Or(o.Terms, mixedTerms)
	coefficients, heldOut := mixed.Fit(pool, mustBasis(degree, terms), folds.fold, folds.count)
	fit.setSeries(degree, terms, coefficients.Lists())
	if fit.Validated {
		fit.CVError = meanError(pool, heldOut)
	}
}
