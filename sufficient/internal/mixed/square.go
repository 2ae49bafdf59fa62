package mixed

import "github.com/meanwatch/meanwatch/internal/kernel"

// square is a matrix over the functions of a subject's own curve. One is inverted for every subject
// and component, so it is a value that needs no allocation.
type square [ownTerms][ownTerms]float64

// squareOf returns the top left corner of m.
func squareOf(m kernel.Matrix) (s square) {
	for k := range s {
		s[k] = [ownTerms]float64(m.Row(k))
	}
	return s
}

// add adds factor times other.
func (s *square) add(factor float64, other square) {
	for k := range s {
		for l := range s[k] {
			s[k][l] += factor * other[k][l]
		}
	}
}

// withRidge adds a share of the trace to the diagonal.
func (s square) withRidge(share float64) square {
	ridge := share * (s[0][0] + s[1][1] + s[2][2] + s[3][3])
	for k := range s {
		s[k][k] += ridge
	}
	return s
}

func (s square) times(other square) (product square) {
	for k := range s {
		for l := range s {
			product[k][l] = s[k][0]*other[0][l] + s[k][1]*other[1][l] + s[k][2]*other[2][l] + s[k][3]*other[3][l]
		}
	}
	return product
}

// dot sums the products of corresponding elements.
func (s square) dot(other square) (sum float64) {
	for k := range s {
		sum += s[k][0]*other[k][0] + s[k][1]*other[k][1] + s[k][2]*other[k][2] + s[k][3]*other[k][3]
	}
	return sum
}

// inverse is for a positive definite matrix, where Gauss-Jordan elimination needs no pivoting.
func (s square) inverse() square {
	for k := range s {
		pivot := &s[k]
		scale := 1 / pivot[k]
		pivot[k] = 1
		a, b, c, d := pivot[0]*scale, pivot[1]*scale, pivot[2]*scale, pivot[3]*scale
		for l := range s {
			row := &s[l]
			factor := row[k]
			row[k] = 0
			row[0], row[1], row[2], row[3] = row[0]-factor*a, row[1]-factor*b, row[2]-factor*c, row[3]-factor*d
		}
		pivot[0], pivot[1], pivot[2], pivot[3] = a, b, c, d
	}
	return s
}
