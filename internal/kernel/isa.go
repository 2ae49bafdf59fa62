package kernel

// isa is an instruction set. A processor that has one also has those before it.
type isa int

const (
	// portable is pure Go.
	portable isa = iota
	// vectors is AVX2 with FMA on amd64, and NEON on arm64.
	vectors
	// wideVectors is AVX-512, on amd64.
	wideVectors
)

// tile adds a small block of a product to c. For each k below depth, row i of c gains
// a[i*aRow + k*aStep] times row pick[k] of b. Strides count values, not bytes.
type tile func(c *float64, cStride int, a *float64, aRow, aStep int, b *float64, bStride int, pick *int32, depth int)

// tileSet lists an instruction set's tiles by height, from one row up, and then by width: 8 columns, 16, and so on.
// A taller tile has no more widths than a shorter one.
type tileSet [][]tile
