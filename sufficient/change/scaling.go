package change

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// The slack of a fleet of n subjects is sqrt(n / smallFleet), kept from 1 to mostSlack.
	smallFleet = 60
	mostSlack  = 16
	// visitLimit is how many of its subject's usual residuals one visit can count for, without slack.
	visitLimit = 2.5
	// No subject's scale is below leastScale times the fleet's.
	leastScale = 0.5
)

// scaling puts each subject's residuals on its own scale, whitens their block part, and bounds what
// one visit can do. Those steps make a small fleet's test far more powerful.
//
// The first and the last are not linear, so noise that is both skewed and correlated gives them a
// slight bias. A large fleet would take that for a change. So the larger the fleet, the more slack
// both steps leave, and the nearer the test comes to a linear one, which has no bias.
type scaling struct {
	features *features
	// slack is 1 for a small fleet, and more for a large one.
	slack float64
	// usualPlain and usualWhite are the fleet's usual length of each part of a residual.
	usualPlain, usualWhite float64
	// whiten multiplies the block part, which then has about the same variance in every direction.
	whiten kernel.Matrix
	// even is the direction, after whitening, of a change that is the same at every point.
	even []float64
}

// newScaling learns the fleet's noise from a sample of its subjects. It returns nil if there is no noise.
func newScaling(s stretch) *scaling {
	c := &scaling{features: newFeatures(s.weight)}
	var varying []int
	for subject, visits := range s.visits {
		if len(visits) > 1 {
			varying = append(varying, subject)
		}
	}
	c.slack = min(mostSlack, math.Sqrt(max(1, float64(len(varying))/smallFleet)))
	if s.step == 0 {
		return nil
	}
	blocks, lengths, usuals := sampleResiduals(s, c.features, varying)
	defer blocks.Release()
	var scratch []float64
	c.usualPlain = cmp.Or(positiveMedian(lengths, &scratch), s.step)
	for j, row := range blocks.Lists() {
		floats.Scale(1/max(c.subjectScale(usuals[j], c.usualPlain), lengths[j]/c.limit()), row)
	}
	c.whiten = whitening(blocks)
	white := kernel.Product(blocks, c.whiten)
	defer white.Release()
	for j, row := range white.Lists() {
		lengths[j] = length(row) * max(c.subjectScale(usuals[j], c.usualPlain), lengths[j]/c.limit())
	}
	c.usualWhite = cmp.Or(positiveMedian(lengths, &scratch), s.step)
	c.even = c.evenDirection(s.Fleet)
	return c
}

// sampleResiduals returns the block parts of a few thousand residuals. For each it also returns the
// length of its plain part, and its subject's usual length.
func sampleResiduals(s stretch, f *features, subjects []int) (blocks kernel.Matrix, lengths, usuals []float64) {
	const wantedRows, mostRowsEach = 2048, 32
	rowsEach := min(mostRowsEach, max(1, len(s.pool.Times)/len(s.visits)))
	count := min(len(subjects), wantedRows/rowsEach)
	blocks = kernel.NewMatrix(count*mostRowsEach, f.blocks.Len())
	r := newResiduals(s, f)
	var buffer kernel.Matrix
	for i := range count {
		if !r.load(subjects[i*len(subjects)/count]) {
			continue
		}
		rows := reshaped(&buffer, len(r.visits), f.width())
		r.compute(rows)
		taken := min(rows.Rows, mostRowsEach)
		for k := range taken {
			j := k * rows.Rows / taken
			copy(blocks.Row(len(lengths)), rows.Row(j)[f.blocks.From:])
			lengths, usuals = append(lengths, r.lengths[j]), append(usuals, r.usual)
		}
	}
	return blocks.Slice(0, len(lengths)), lengths, usuals
}

// whitening returns a matrix W such that rows × W has about the same variance in every direction. It is the inverse
// of the Cholesky factor of the rows' covariance. A ridge keeps directions without noise from counting without bound.
func whitening(rows kernel.Matrix) kernel.Matrix {
	const ridge = 0.01 // of the mean variance
	n := rows.Cols
	products, whiten := kernel.NewMatrix(n, n), kernel.NewMatrix(n, n)
	kernel.AddCross(products, rows, rows)
	trace := 0.0
	for i := range n {
		trace += products.Row(i)[i]
	}
	covariance := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			covariance.SetSym(i, j, products.Row(i)[j]/cmp.Or(trace, 1))
		}
		covariance.SetSym(i, i, covariance.At(i, i)+ridge/float64(n))
	}
	var factor mat.Cholesky
	var inverse mat.TriDense
	if !factor.Factorize(covariance) || inverse.InverseTri(factor.RawU()) != nil {
		panic("change: a covariance with a ridge is not positive definite")
	}
	for i := range n {
		mat.Row(whiten.Row(i), i, &inverse)
	}
	return whiten
}

// evenDirection returns the whitened block part of a change of one, in the units of an effect, at every point.
func (c *scaling) evenDirection(fleet *Fleet) []float64 {
	even := make([]float64, len(fleet.scale))
	for u, scale := range fleet.scale {
		if scale > 0 {
			even[u] = 1 / scale
		}
	}
	f := c.features
	row := kernel.NewMatrix(1, f.width())
	f.fill(row.Row(0), even, make([]float64, len(even)))
	return kernel.Product(row.Columns(f.blocks.From, f.blocks.To), c.whiten).Row(0)
}

// subjectScale returns what a subject's residuals are divided by, given its usual length and the fleet's.
// It is the subject's own, moved towards the fleet's by a factor of up to slack.
func (c *scaling) subjectScale(own, fleet float64) float64 {
	if own < fleet {
		return max(fleet*leastScale, min(fleet, own*c.slack))
	}
	return max(fleet, own/c.slack)
}

// limit returns the length, on a subject's scale, beyond which a visit counts no further.
func (c *scaling) limit() float64 { return visitLimit * c.slack }

// scaler applies a scaling to one subject after another.
type scaler struct {
	*residuals
	*scaling
	white kernel.Matrix
}

func newScaler(s stretch, c *scaling) *scaler {
	return &scaler{residuals: newResiduals(s, c.features), scaling: c}
}

// scaled writes the loaded subject's residuals to rows, on its own scale and with the block part
// whitened. No part of a row is longer than limit.
func (s *scaler) scaled(rows kernel.Matrix, limit float64) {
	s.compute(rows)
	parts := s.scaling.features
	scale := s.subjectScale(s.usual, s.usualPlain)
	for j, size := range s.lengths {
		floats.Scale(1/max(scale, size/limit), rows.Row(j)[:parts.plain.To])
	}

	blocks := rows.Columns(parts.blocks.From, parts.blocks.To)
	white := reshaped(&s.white, rows.Rows, blocks.Cols)
	white.Clear()
	kernel.AddProduct(white, blocks, s.whiten)
	for j := range s.lengths {
		s.lengths[j] = length(white.Row(j))
	}
	scale = s.subjectScale(positiveMedian(s.lengths, &s.sorted), s.usualWhite)
	blocks.Clear()
	for j, size := range s.lengths {
		kernel.AddScaled(blocks.Row(j), 1/max(scale, size/limit), white.Row(j))
	}
}
