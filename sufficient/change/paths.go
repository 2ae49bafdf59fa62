package change

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

// view is a way to compare the units' contrasts: by a part of the features, or by one direction within it.
type view struct {
	part kernel.Span
	// direction is nil where the whole part counts.
	direction []float64
}

// views returns the three that a test tries. The plain part sees any change. The whitened blocks see a change
// that is unlike the noise. The even direction is best for the commonest change, which is a shift of every point.
func (c *scaling) views() []view {
	return []view{{part: c.features.plain}, {part: c.features.blocks}, {part: c.features.blocks, direction: c.even}}
}

// squaredLength returns the squared length of a row of features in the view.
func (v view) squaredLength(row []float64) float64 {
	part := row[v.part.From:v.part.To]
	if v.direction == nil {
		return kernel.Dot(part, part)
	}
	along := kernel.Dot(part, v.direction)
	return along * along
}

func (v view) squaredLengths(rows kernel.Matrix) []float64 {
	sizes := make([]float64, rows.Rows)
	for i := range sizes {
		sizes[i] = v.squaredLength(rows.Row(i))
	}
	return sizes
}

// comparison is one shape in one view. Its statistic is the squared length of the sum of the units'
// contrasts. Less its mean, that is the paper's U-statistic: the sum over pairs of different units.
type comparison struct {
	shape int
	view  view
	// mean is the statistic's mean under random signs, which is Σ |C|² over the units' contrasts C.
	mean float64
	// variance is that of ∛(statistic / mean). It is about a ninth of the variance of statistic / mean.
	variance float64
	// emphasis multiplies the score.
	emphasis float64
	// units counts those that say anything.
	units int
}

// newComparison computes the statistic's moments under random signs. Its variance is 2 Σ ⟨Cᵢ, Cⱼ⟩², over all ordered
// pairs of different units. It reports false if that is next to nothing, as when fewer than two units vary in the view.
func newComparison(c *contrasts, shape int, v view) (comparison, bool) {
	units := c.ofShape(shape)
	sizes := v.squaredLengths(units)
	sum, sumOfSquares := floats.Sum(sizes), kernel.Dot(sizes, sizes)
	informed := floats.Count(func(size float64) bool { return size > 0 }, sizes)
	// allPairs is the sum, over all pairs of units, of the square of their inner product.
	allPairs := sum * sum
	if v.direction == nil {
		part := units.Columns(v.part.From, v.part.To)
		products := kernel.NewMatrix(part.Cols, part.Cols)
		kernel.AddCross(products, part, part)
		allPairs = 0
		for _, row := range products.Lists() {
			allPairs += kernel.Dot(row, row)
		}
		products.Release()
	}
	relativeVariance := 2 * (allPairs - sumOfSquares) / (sum * sum)
	result := comparison{shape: shape, view: v, mean: sum, variance: relativeVariance / 9, units: informed, emphasis: emphasis(sizes)}
	return result, relativeVariance > 1e-9
}

// handful is the fewest units whose agreement can be significant at a level of 0.05.
const handful = 6

// emphasis is above one for a comparison in which a handful of units stand far out from the rest.
// It reorders the units' sizes.
//
// Six units agree in one of 32 choices of signs, however far they moved. That is enough for a
// verdict only if the chance agreements in all other comparisons do not count beside it. Emphasis
// does not depend on the signs, so the test keeps its level.
func emphasis(sizes []float64) float64 {
	// The sixth largest unit stands out if its squared size is over four times that of the fourteenth.
	const rest, gap, most = 14, 4, 2
	if len(sizes) < handful+rest {
		return 1
	}
	outstanding, ordinary := ranked(sizes, len(sizes)-handful), ranked(sizes, len(sizes)-rest)
	if outstanding <= gap*ordinary {
		return 1
	}
	return min(most, math.Sqrt(outstanding/(gap*ordinary)))
}

// score puts the sum of the units' contrasts on a scale that is nearly standard normal, whether the
// view has one direction or hundreds. This is the transformation of Wilson and Hilferty:
//
//	(∛(|sum|² / mean) − 1 + variance) / √variance
//
// A dozen units cannot reach a high normal score however far they move, and chance gives such scores
// in other comparisons. So the score is raised where nearly all units moved alike, which noise does not do.
func (c comparison) score(sum []float64) float64 {
	const likeNoise, bonus = 0.6, 10
	ratio := c.view.squaredLength(sum) / c.mean
	agreement := ratio / float64(c.units) // from 0 to 1
	return c.emphasis*(math.Cbrt(ratio)-1+c.variance)/math.Sqrt(c.variance) + bonus*max(0, agreement-likeNoise)
}

// paths returns the highest score of any comparison, for each of count choices of the units' signs.
// Path 0 has every sign positive, so it is the observed statistic, and best is its comparison.
//
// A unit's sign in a path depends on its key alone. So over successive looks, a path wanders just
// as the observed statistic would by chance.
func paths(c *contrasts, comparisons []comparison, keys []uint64, count int) (scores []float64, best comparison) {
	const stripPaths = 64 // A hash has one bit for each.
	scores = slices.Repeat([]float64{math.Inf(-1)}, count)
	kernel.Parallel((count+stripPaths-1)/stripPaths, func(strip int) {
		stripScores := scores[strip*stripPaths : min((strip+1)*stripPaths, count)]
		signs := kernel.Uncleared(len(keys), len(stripScores))
		for unit, key := range keys {
			bits := hash.Mix(key, uint64(strip))
			if strip == 0 {
				bits &^= 1 // Path 0 has only positive signs.
			}
			row := signs.Row(unit)
			for path := range row {
				row[path] = 1 - 2*float64(bits>>path&1)
			}
		}
		// The comparisons are in order of shape, so each shape's signed sums are computed once.
		sums, summed := kernel.NewMatrix(len(stripScores), c.width), -1
		for _, comparison := range comparisons {
			if comparison.shape != summed {
				summed = comparison.shape
				sums.Clear()
				kernel.AddCross(sums, signs, c.ofShape(summed))
			}
			for path := range stripScores {
				score := comparison.score(sums.Row(path))
				if strip == 0 && path == 0 && score > stripScores[0] {
					best = comparison
				}
				stripScores[path] = max(stripScores[path], score)
			}
		}
		kernel.Release(signs, sums)
	})
	return scores, best
}
