//go:build !amd64 || purego

package kernel

// At this level nothing below is called: it is here so that the callers compile.
var (
	level = portable
	tiles [avx512 + 1]tileSet

	centreAVX2     func(dst, x, centre, scale *float64, n int)
	subtractAVX2   func(dst, x, y, z *float64, n int)
	addScaledAVX2  func(dst *float64, factor float64, x *float64, n int)
	addMomentsAVX2 func(sum, squares, x, centre *float64, n int)
	dotAVX2        func(lanes *[4]float64, x, y *float64, n int)
	prefetchAVX2   func(x *float64, n int)
)
