package kernel

import "math"

// depthBlock is how many rows of the right factor are used at a time, to stay in cache.
const depthBlock = 128

// productDepth replaces depthBlock where the left factor is read along its rows, which are fetched faster in long runs.
const productDepth = 512

// inOrder is 0, 1, 2 and so on. It picks the rows of the right factor for an ordinary product.
var inOrder = func() (rows [productDepth]int32) {
	for i := range rows {
		rows[i] = int32(i)
	}
	return rows
}()

// Product returns ab.
func Product(a, b Matrix) Matrix {
	c := NewMatrix(a.Rows, b.Cols)
	AddProduct(c, a, b)
	return c
}

// AddProduct adds ab to c.
func AddProduct(c, a, b Matrix) {
	for k := 0; k < a.Cols; k += productDepth {
		depth := min(productDepth, a.Cols-k)
		multiply(c, a.data[k:], a.stride, 1, b.Slice(k, k+depth), inOrder[:depth])
	}
}

// AddCross adds aᵀb to c.
func AddCross(c, a, b Matrix) {
	for k := 0; k < a.Rows; k += depthBlock {
		depth := min(depthBlock, a.Rows-k)
		multiply(c, a.data[k*a.stride:], 1, a.stride, b.Slice(k, k+depth), inOrder[:depth])
	}
}

// AddPicked adds to c the sum over k of the outer product of row k of a and row pick[k] of b.
func AddPicked(c, a, b Matrix, pick []int32) {
	for _, row := range pick {
		if uint(row) >= uint(b.Rows) {
			panic("kernel: picked row out of range")
		}
	}
	for k := 0; k < len(pick); k += depthBlock {
		multiply(c, a.data[k*a.stride:], 1, a.stride, b, pick[k:min(k+depthBlock, len(pick))])
	}
}

// Patterns is the number of rows in each of the tables that [AddLookups] takes.
const Patterns = 64

// AddLookups adds to each row i of c the sum over k of factors[k] times one row of table k: the one
// that keys[i*stride+k] gives. The tables are stacked, and there are at most 128.
func AddLookups(c Matrix, factors []float64, tables Matrix, keys []uint8, stride int) {
	var pick [depthBlock]int32
	tables = tables.Slice(0, len(factors)*Patterns)
	var run tile
	if lanes := Padded(c.Cols) / lane; level != portable && lanes <= len(tiles[level][0]) && c.Cols == tables.Cols {
		run = tiles[level][0][lanes-1]  // One tile spans a whole row, so it can be called directly.
		_ = tables.Row(tables.Rows - 1) // The assembly checks no bounds, so check them here.
	}
	for i := range c.Rows {
		for k, key := range keys[i*stride:][:len(factors)] {
			pick[k] = int32(k*Patterns) + int32(key%Patterns)
		}
		if run != nil {
			run(&c.Row(i)[0], c.stride, &factors[0], 0, 1, &tables.data[0], tables.stride, &pick[0], len(factors))
		} else {
			multiply(c.Slice(i, i+1), factors, 0, 1, tables, pick[:len(factors)])
		}
	}
}

// multiply is the general product behind all the others. For each row i of c it does
//
//	c[i] += Σ a[i*aRow + k*aStep] × b[pick[k]]
//
// with the terms in order of k. The two strides let a be read as it is, or transposed.
func multiply(c Matrix, a []float64, aRow, aStep int, b Matrix, pick []int32) {
	if c.Rows == 0 || c.Cols == 0 || len(pick) == 0 {
		return
	}
	// The assembly checks no bounds, so check the far corner of each operand here.
	width := Padded(c.Cols)
	_ = c.data[(c.Rows-1)*c.stride+width-1]
	_ = a[(c.Rows-1)*aRow+(len(pick)-1)*aStep]
	_ = b.data[(b.Rows-1)*b.stride+width-1]
	if level == portable {
		multiplyPortable(c, a, aRow, aStep, b, pick)
		return
	}
	set := tiles[level]
	height := evenPart(c.Rows, len(set))
	lanes := evenPart(width/lane, len(set[height-1]))
	for col := 0; col < width; col += lanes * lane {
		for row := 0; row < c.Rows; row += height {
			run := set[min(height, c.Rows-row)-1][min(lanes, (width-col)/lane)-1]
			run(&c.data[row*c.stride+col], c.stride, &a[row*aRow], aRow, aStep, &b.data[col], b.stride, &pick[0], len(pick))
		}
	}
}

// evenPart returns the least size that cuts n into as few parts as the largest size does.
// Tiles of about equal size are faster than large ones followed by a very small one.
func evenPart(n, largest int) int {
	parts := (n + largest - 1) / largest
	return (n + parts - 1) / parts
}

func multiplyPortable(c Matrix, a []float64, aRow, aStep int, b Matrix, pick []int32) {
	for i := range c.Rows {
		sums := c.Row(i)
		for k, row := range pick {
			factor, values := a[i*aRow+k*aStep], b.Row(int(row))[:len(sums)]
			for j, v := range values {
				sums[j] = math.FMA(factor, v, sums[j])
			}
		}
	}
}

// AddGram adds to c, on and above its diagonal, the inner products of x's rows.
// What lies below the diagonal is unspecified until [Mirror].
func AddGram(c, x Matrix) {
	const strip, depth = 6 * lane, productDepth
	strips := (x.Rows + strip - 1) / strip
	Parallel(strips, func(s int) {
		from := (strips - 1 - s) * strip // The strips with the most work go first.
		to := min(from+strip, x.Rows)
		for k := 0; k < x.Cols; k += depth {
			part := x.Columns(k, min(k+depth, x.Cols))
			right := part.Slice(from, to).Transposed()
			AddProduct(c.Slice(0, from).Columns(from, to), part.Slice(0, from), right)
			for row := from; row < to; row += 2 * lane { // This skips most of what lies below the diagonal.
				end := min(row+2*lane, to)
				AddProduct(c.Slice(row, end).Columns(row, to), part.Slice(row, end), right.Columns(row-from, to-from))
			}
			right.Release()
		}
	})
}

// Mirror copies the upper triangle of a square matrix to the lower.
func Mirror(c Matrix) {
	for i := range c.Rows {
		row := c.Row(i)
		for j := range i {
			row[j] = c.data[j*c.stride+i]
		}
	}
}
