package sweep

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Blocks is a pass that sums, for each unit, its visits' weights times their residual profiles.
type Blocks struct {
	Pool *sufficient.Pool
	Null Null
	// Scale multiplies each point of a residual.
	Scale []float64
	// Weigher returns a function, for one goroutine, that writes each visit's Modes weights to a row.
	Weigher func() func(dst kernel.Matrix, visits []int32)
	Modes   int
}

const blockVisits = 64

// Sweep returns a row for each list of visits, holding its block for a panel of points.
// Use [Blocks.Block] to read one. Padding is zero, so rows have the inner products of blocks.
func (b *Blocks) Sweep(units [][]int32, panel kernel.Span) kernel.Matrix {
	out := kernel.NewMatrix(len(units), b.Modes*kernel.Padded(panel.Len()))
	spans := kernel.Split(len(units), 8)
	kernel.Parallel(len(spans), func(s int) {
		weigh := b.Weigher()
		weights, residuals := kernel.NewMatrix(blockVisits, b.Modes), kernel.NewMatrix(blockVisits, panel.Len())
		for u := spans[s].From; u < spans[s].To; u++ {
			for visits := range slices.Chunk(units[u], blockVisits) {
				weigh(weights, visits)
				b.residuals(residuals, visits, panel)
				kernel.AddCross(b.Block(out, u, panel), weights.Slice(0, len(visits)), residuals)
			}
		}
		weights.Release()
		residuals.Release()
	})
	return out
}

// Block views one row of a sweep's result as a matrix of modes by points.
func (b *Blocks) Block(rows kernel.Matrix, row int, panel kernel.Span) kernel.Matrix {
	return rows.Fold(row, b.Modes, panel.Len())
}

func (b *Blocks) residuals(dst kernel.Matrix, visits []int32, panel kernel.Span) {
	const lookAhead = 4
	var profiles [blockVisits][]float64
	for j, i := range visits {
		profiles[j] = b.Pool.Profiles[i][panel.From:panel.To]
	}
	centre, scale := b.Null.Centre[panel.From:panel.To], b.Scale[panel.From:panel.To]
	for j := range min(lookAhead, len(visits)) {
		kernel.Prefetch(profiles[j])
	}
	for j, i := range visits {
		if j+lookAhead < len(visits) {
			kernel.Prefetch(profiles[j+lookAhead])
		}
		row, profile := dst.Row(j), profiles[j]
		if b.Null.Rest != nil {
			copy(row, profile)
			b.Null.Rest(row, b.Pool.T[i], panel)
			profile = row
		}
		kernel.Centre(row, profile, centre, scale)
	}
}
