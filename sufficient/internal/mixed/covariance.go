package mixed

import (
	"math"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

// ownTerms is the number of functions in a subject's own curve, which is a cubic.
const ownTerms = 4

var root3, root5, root7 = math.Sqrt(3), math.Sqrt(5), math.Sqrt(7)

// ownFunctions writes the Legendre polynomials that are orthonormal on [0, 1].
func ownFunctions(dst []float64, t float64) {
	x := 2*t - 1
	dst[0], dst[1], dst[2], dst[3] = 1, root3*x, root5*(1.5*x*x-0.5), root7*x*(2.5*x*x-1.5)
}

// subjectMoments are all that the likelihood needs of one subject. With Z for its own functions at
// its visits and r for its residuals, gram is Z'Z, and scatter is Z'rr'Z averaged over the columns.
type subjectMoments struct{ gram, scatter square }

// startingCovariance takes the variance of the subjects' levels from an analysis of variance. It gives
// half of what is left to the noise, and about half to the other functions of the own curves.
func (p *pilot) startingCovariance(moments []subjectMoments) (covariance square, noise float64) {
	within := 0.5
	if repeats := p.freedom - float64(len(moments)); repeats >= visitsPerUnknown {
		squares := p.freedom
		for i := range moments {
			squares -= moments[i].scatter[0][0] / moments[i].gram[0][0]
		}
		within = min(max(squares/repeats, leastNoise), 0.9)
	}
	covariance[0][0] = 1 - within
	for k := 1; k < ownTerms; k++ {
		covariance[k][k] = 0.35 * within / float64(k*k)
	}
	return covariance, within / 2
}

// leastNoise is the least share of the residuals' variance that counts as noise.
const leastNoise = 1e-6

// maximiseLikelihood takes some steps of the EM algorithm for residuals of variance one. Every step
// keeps the covariance positive definite.
func (p *pilot) maximiseLikelihood(moments []subjectMoments, steps int) (penalty square, noise float64) {
	start, noise := p.startingCovariance(moments)
	penalty.add(noise, start.inverse())
	for range steps {
		var covariance square
		unexplained := p.freedom
		for i := range moments {
			subject := &moments[i]
			posterior := ownPosterior(subject.gram, penalty)
			// expected is the mean of the outer product of the subject's coefficients, given its visits.
			expected := posterior.times(subject.scatter).times(posterior)
			expected.add(noise, posterior)
			covariance.add(1/float64(len(moments)), expected)
			unexplained += expected.dot(subject.gram) - 2*posterior.dot(subject.scatter)
		}
		noise = max(unexplained/p.freedom, leastNoise)
		penalty = square{}
		penalty.add(noise, covariance.withRidge(1e-9).inverse())
	}
	return penalty, noise
}

// ownPosterior returns the covariance of a subject's own coefficients given its visits, over the
// variance of the noise. The ridge keeps rounding errors small where the visits are close in time.
func ownPosterior(gram, penalty square) square {
	gram = gram.withRidge(1e-7)
	gram.add(1, penalty)
	return gram.inverse()
}

// minusOwnCurves stacks each subject's -(Z'Z + penalty)⁻¹ Z'X, given the stacks of Z'Z and Z'X. That is
// minus the own curve which the subject would be given for each of the fleet's functions.
func minusOwnCurves(ownGram, ownFleet kernel.Matrix, penalty square) kernel.Matrix {
	out, factor := kernel.NewMatrix(ownFleet.Rows, ownFleet.Cols), kernel.NewMatrix(ownTerms, ownTerms)
	defer factor.Release()
	for subject := range ownGram.Rows / ownTerms {
		posterior := ownPosterior(squareOf(rowsOf(ownGram, subject)), penalty)
		for k := range posterior {
			row := factor.Row(k)
			row[0], row[1], row[2], row[3] = -posterior[k][0], -posterior[k][1], -posterior[k][2], -posterior[k][3]
		}
		kernel.AddProduct(rowsOf(out, subject), factor, rowsOf(ownFleet, subject))
	}
	return out
}
