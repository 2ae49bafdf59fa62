package kernel

import "math"

// vectorised returns how many of n values the assembly takes; a Go loop does the rest.
func vectorised(n int) int {
	if level == portable {
		return 0
	}
	return n &^ 3
}

// Centre sets dst to (x - centre) * scale.
func Centre(dst, x, centre, scale []float64) {
	x, centre, scale = x[:len(dst)], centre[:len(dst)], scale[:len(dst)]
	n := vectorised(len(dst))
	if n > 0 {
		centreVectors(&dst[0], &x[0], &centre[0], &scale[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = (x[i] - centre[i]) * scale[i]
	}
}

// Subtract sets dst to x - y - z.
func Subtract(dst, x, y, z []float64) {
	x, y, z = x[:len(dst)], y[:len(dst)], z[:len(dst)]
	n := vectorised(len(dst))
	if n > 0 {
		subtractVectors(&dst[0], &x[0], &y[0], &z[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = x[i] - y[i] - z[i]
	}
}

// AddScaled adds factor * x to dst.
func AddScaled(dst []float64, factor float64, x []float64) {
	x = x[:len(dst)]
	n := vectorised(len(dst))
	if n > 0 {
		addScaledVectors(&dst[0], factor, &x[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = math.FMA(factor, x[i], dst[i])
	}
}

// AddMoments adds x - centre to sum, and its square to squares.
func AddMoments(sum, squares, x, centre []float64) {
	squares, x, centre = squares[:len(sum)], x[:len(sum)], centre[:len(sum)]
	n := vectorised(len(sum))
	if n > 0 {
		addMomentsVectors(&sum[0], &squares[0], &x[0], &centre[0], n)
	}
	for i := n; i < len(sum); i++ {
		d := x[i] - centre[i]
		sum[i] += d
		squares[i] = math.FMA(d, d, squares[i])
	}
}

// Dot returns the inner product of x and y. It adds every fourth product to the same one of four sums, as the
// assembly does, so both give the same bits.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var lanes [4]float64
	n := vectorised(len(x))
	if n > 0 {
		dotVectors(&lanes, &x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		lanes[i&3] = math.FMA(x[i], y[i], lanes[i&3])
	}
	return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
}

// Prefetch starts bringing x into cache.
func Prefetch(x []float64) {
	if level != portable && len(x) > 0 {
		prefetchLines(&x[0], len(x))
	}
}

// Ahead is called before using a span of rows[i], in a pass over rows that lie scattered in memory.
// It fetches a row that is a few further on. Further still, it touches several rows in one go, so
// that the waits for their page tables overlap.
func Ahead(rows [][]float64, i int, span Span) {
	const near, burst, most = 4, 8, 256
	if i%burst == 0 {
		for _, row := range rows[min(i+burst, len(rows)):min(i+2*burst, len(rows))] {
			Prefetch(row[span.From : span.From+1])
		}
	}
	if i+near < len(rows) {
		Prefetch(rows[i+near][span.From:min(span.To, span.From+most)])
	}
}
