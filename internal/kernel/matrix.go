package kernel

// lane is the number of values that rows are padded to a multiple of.
const lane = 8

// Matrix is a dense matrix by rows. Each row is followed by zeros up to a multiple of eight
// values, which lets the products work in whole vectors.
type Matrix struct {
	Rows, Cols int
	// stride is the distance in data from one row to the next.
	stride int
	data   []float64
}

// Padded rounds a row's length up to what a matrix stores for it.
func Padded(cols int) int { return (cols + lane - 1) / lane * lane }

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix { return allocate(rows, cols, true) }

// Uncleared returns a matrix with arbitrary values, for a caller that will write all of them. Its padding is zero.
func Uncleared(rows, cols int) Matrix { return allocate(rows, cols, cols%lane != 0) }

func allocate(rows, cols int, zeros bool) Matrix {
	m := Matrix{Rows: rows, Cols: cols, stride: Padded(cols)}
	m.data = take(rows * m.stride)
	if zeros {
		// New storage is cleared too, because a page that is read before it is written faults twice.
		clear(m.data)
	}
	return m
}

// Row returns row i, sharing storage.
func (m Matrix) Row(i int) []float64 { return m.data[i*m.stride:][:m.Cols] }

// Slice returns rows [from, to), sharing storage.
func (m Matrix) Slice(from, to int) Matrix {
	return Matrix{Rows: to - from, Cols: m.Cols, stride: m.stride, data: m.data[from*m.stride:]}
}

// Columns returns columns [from, to), sharing storage. To receive a product or be its right
// factor, the view must start at a multiple of eight and end at one or at the last column.
func (m Matrix) Columns(from, to int) Matrix {
	return Matrix{Rows: m.Rows, Cols: to - from, stride: m.stride, data: m.data[from:]}
}

// Fold returns row i as a matrix of the given size, sharing storage. The row must have rows × Padded(cols) values.
func (m Matrix) Fold(i, rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, stride: Padded(cols), data: m.Row(i)[:rows*Padded(cols)]}
}

// Clear sets every value to zero.
func (m Matrix) Clear() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// AddScaled adds factor times other, a matrix of the same shape.
func (m Matrix) AddScaled(factor float64, other Matrix) {
	for i := range m.Rows {
		AddScaled(m.Row(i), factor, other.Row(i))
	}
}

// Clone returns a copy.
func (m Matrix) Clone() Matrix {
	out := Uncleared(m.Rows, m.Cols)
	for i := range m.Rows {
		copy(out.Row(i), m.Row(i))
	}
	return out
}

// Transposed returns a transposed copy.
func (m Matrix) Transposed() Matrix {
	out, i := Uncleared(m.Cols, m.Rows), 0
	for ; i+4 <= m.Rows; i += 4 {
		a, b, c, d := m.Row(i), m.Row(i+1), m.Row(i+2), m.Row(i+3)
		b, c, d = b[:len(a)], c[:len(a)], d[:len(a)]
		for j := range a {
			cells := out.data[j*out.stride+i:][:4]
			cells[0], cells[1], cells[2], cells[3] = a[j], b[j], c[j], d[j]
		}
	}
	for ; i < m.Rows; i++ {
		for j, v := range m.Row(i) {
			out.data[j*out.stride+i] = v
		}
	}
	return out
}

// Lists returns the rows as slices, sharing storage.
func (m Matrix) Lists() [][]float64 {
	rows := make([][]float64, m.Rows)
	for i := range rows {
		rows[i] = m.Row(i)[:m.Cols:m.Cols]
	}
	return rows
}
