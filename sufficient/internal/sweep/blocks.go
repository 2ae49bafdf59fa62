package sweep

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Blocks is a pass that computes each unit's block, which is a matrix of modes by points:
//
//	block[k][u] = Σ weight[i][k] × (profile[i][u] − null(t[i])[u]) × scale[u]
//
// The sum is over the unit's visits i.
type Blocks struct {
	Pool *sufficient.Pool
	Null Null
	// Scale multiplies each point of a residual.
	Scale []float64
	// Weigher returns a function, for one goroutine, that writes each visit's Modes weights to a row.
	Weigher func() func(dst kernel.Matrix, visits []int32)
	Modes   int
}

// blockVisits is how many visits go into one matrix product.
const blockVisits = 64

// Sweep returns a row for each list of visits, holding its block for a panel of points.
// Use [Blocks.Block] to read one. Padding is zero, so rows have the inner products of blocks.
func (b *Blocks) Sweep(units [][]int32, panel kernel.Span) kernel.Matrix {
	out := kernel.Uncleared(len(units), b.Modes*kernel.Padded(panel.Len()))
	spans := kernel.Split(len(units), 8)
	kernel.Parallel(len(spans), func(s int) {
		weigh := b.Weigher()
		weights, residuals := kernel.NewMatrix(blockVisits, b.Modes), kernel.NewMatrix(blockVisits, panel.Len())
		var profiles [][]float64
		for u := spans[s].From; u < spans[s].To; u++ {
			clear(out.Row(u))
			for from := 0; from < len(units[u]); from += 4 * blockVisits {
				visits := units[u][from:min(from+4*blockVisits, len(units[u]))]
				profiles = b.gather(profiles[:0], visits)
				for first := 0; first < len(visits); first += blockVisits {
					count := min(blockVisits, len(visits)-first)
					for j := range count {
						kernel.Ahead(profiles, first+j, panel)
						weigh(weights.Slice(j, j+1), visits[first+j:][:1])
						b.Residual(residuals.Row(j), profiles[first+j], visits[first+j], panel)
					}
					kernel.AddCross(b.Block(out, u, panel), weights.Slice(0, count), residuals)
				}
			}
		}
		kernel.Release(weights, residuals)
	})
	return out
}

// Block views one row of a sweep's result as a matrix of modes by points.
func (b *Blocks) Block(rows kernel.Matrix, row int, panel kernel.Span) kernel.Matrix {
	return rows.Fold(row, b.Modes, panel.Len())
}

// gather appends the visits' profiles to a list. It also starts to fetch into the cache the times of their
// neighbours, which their weights depend on.
func (b *Blocks) gather(profiles [][]float64, visits []int32) [][]float64 {
	times := b.Pool.T
	for _, i := range visits {
		profiles = append(profiles, b.Pool.Profiles[i])
	}
	// This is a separate loop so that the reads above can all wait for memory at once.
	for _, i := range visits {
		kernel.Prefetch(times[max(0, i-h):][:1])
		kernel.Prefetch(times[min(int(i)+h, len(times)-1):][:1])
	}
	return profiles
}

// Residual writes a panel of a visit's profile, less the null and times the scale.
func (b *Blocks) Residual(dst, profile []float64, visit int32, panel kernel.Span) {
	profile = profile[panel.From:panel.To]
	if b.Null.Rest != nil {
		copy(dst, profile)
		b.Null.Rest(dst, b.Pool.T[visit], panel)
		profile = dst
	}
	kernel.Centre(dst, profile, b.Null.Centre[panel.From:panel.To], b.Scale[panel.From:panel.To])
}
