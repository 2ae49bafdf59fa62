//go:build !(amd64 || arm64) || purego

package kernel

// At this level nothing below is called: it is here so that the callers compile.
var (
	level = portable
	tiles [portable + 1]tileSet

	centreVectors     func(dst, x, centre, scale *float64, n int)
	subtractVectors   func(dst, x, y, z *float64, n int)
	addScaledVectors  func(dst *float64, factor float64, x *float64, n int)
	addMomentsVectors func(sum, squares, x, centre *float64, n int)
	dotVectors        func(lanes *[4]float64, x, y *float64, n int)
	prefetchLines     func(x *float64, n int)
)
