package basis_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/meanwatch/meanwatch/sufficient/basis"
)

func TestTheLargestBasesAreOrthonormal(t *testing.T) {
	nodes, weights := make([]float64, 800), make([]float64, 800)
	quad.Legendre{}.FixedLocations(nodes, weights, 0, 1)
	for degree := range 3 {
		b, err := basis.New(degree, basis.MaxTerms)
		if err != nil {
			t.Fatal(err)
		}
		values, withLast := make([]float64, b.Len()), make([]float64, b.Len())
		for i, node := range nodes {
			b.At(values, node)
			for k, v := range values {
				withLast[k] += weights[i] * v * values[b.Len()-1]
			}
		}
		withLast[b.Len()-1]--
		for k, off := range withLast {
			if math.Abs(off) > 1e-8 {
				t.Errorf("degree %d: the inner product of function %d with the last is off by %g", degree, k+1, off)
			}
		}
	}
}

func ExampleBasis_At() {
	b, _ := basis.New(1, 2)
	values := make([]float64, b.Len())
	b.At(values, 1)
	fmt.Printf("%.3f\n", values)
	// Output: [1.000 1.732 2.538]
}
