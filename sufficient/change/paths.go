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

// views returns those that a test tries. The plain view sees any change. The whitened one sees a
// change that is unlike the noise. The even one sees best the commonest change, a shift of every point.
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
	// mean is the statistic's mean under random signs.
	mean float64
	// variance is that of the cube root of the statistic over its mean.
	variance float64
	// emphasis multiplies the score.
	emphasis float64
	// units counts those that say anything.
	units int
}

// newComparison reports false if fewer than two units vary in the view.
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
	return comparison{shape: shape, view: v, mean: sum, variance: relativeVariance / 9, units: informed, emphasis: emphasis(sizes)}, relativeVariance > 1e-9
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
// view has one direction or hundreds (the transformation of Wilson and Hilferty).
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
		own := scores[strip*stripPaths : min((strip+1)*stripPaths, count)]
		signs := kernel.Uncleared(len(keys), len(own))
		for unit, key := range keys {
			bits := hash.Mix(key, uint64(strip))
			if strip == 0 {
				bits &^= 1
			}
			row := signs.Row(unit)
			for path := range row {
				row[path] = 1 - 2*float64(bits>>path&1)
			}
		}
		sums, summed := kernel.NewMatrix(len(own), c.width), -1
		for _, comparison := range comparisons {
			if comparison.shape != summed {
				summed = comparison.shape
				sums.Clear()
				kernel.AddCross(sums, signs, c.ofShape(summed))
			}
			for path := range own {
				score := comparison.score(sums.Row(path))
				if strip == 0 && path == 0 && score > own[0] {
					best = comparison
				}
				own[path] = max(own[path], score)
			}
		}
		kernel.Release(signs, sums)
	})
	return scores, best
}
