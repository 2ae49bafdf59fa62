package gof

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
)

// With signs for multipliers, H times z needs no multiplications. For each few units, the sums of
// their rows of H under every pattern of signs are tabulated once, and each path picks its own
// (the method of the Four Russians).
const (
	tableUnits  = 6
	patterns    = kernel.Patterns // two to the power of tableUnits
	stripTables = 8               // a strip of H's columns is this many tables' units wide
	stripUnits  = stripTables * tableUnits
	heldTables  = 16 // are tabulated at a time, to stay in cache
)

// signs spells each pattern out. A set bit is a minus.
var signs = func() (all [patterns][tableUnits]float64) {
	for pattern := range all {
		for u := range tableUnits {
			all[pattern][u] = float64(1 - 2*(pattern>>u&1))
		}
	}
	return all
}()

// signedPaths returns z'Hz for each path of Rademacher multipliers.
func (h *agreement) signedPaths(paths int) []float64 {
	n := h.gram.Rows
	tables := (n + tableUnits - 1) / tableUnits
	picks := signPatterns(h.units.Keys, paths, tables)

	parts := kernel.NewMatrix((n+stripUnits-1)/stripUnits, paths)
	kernel.Parallel(parts.Rows, func(strip int) {
		// Only the part of H on and below the diagonal is used; doubling makes up for the rest.
		columns := h.gram.Columns(strip*stripUnits, min((strip+1)*stripUnits, n))
		sums, held := kernel.NewMatrix(paths, columns.Cols), kernel.Uncleared(heldTables*patterns, columns.Cols)
		factors := make([]float64, heldTables)
		for first := strip * stripTables; first < tables; first += heldTables {
			count := min(heldTables, tables-first)
			for k := range count {
				rows := columns.Slice((first+k)*tableUnits, min((first+k+1)*tableUnits, n))
				tabulate(held.Slice(k*patterns, (k+1)*patterns), rows)
				factors[k] = 2
				if first+k < (strip+1)*stripTables {
					factors[k] = 1 // the square on the diagonal has no mirror image
				}
			}
			kernel.AddLookups(sums, factors[:count], held, picks[first:], tables)
		}
		// Each path's row of sums is now its part of Hz, which remains to be multiplied by the strip's own signs.
		var z [stripUnits]float64
		for path := range paths {
			for k, pattern := range picks[path*tables+strip*stripTables : path*tables+min((strip+1)*stripTables, tables)] {
				spelled := signs[pattern%patterns] // through a copy, which spares a call to memmove
				*(*[tableUnits]float64)(z[k*tableUnits:]) = spelled
			}
			parts.Row(strip)[path] = kernel.Dot(sums.Row(path), z[:])
		}
		kernel.Release(sums, held)
	})
	out := make([]float64, paths)
	for _, part := range parts.Lists() {
		kernel.AddScaled(out, h.trace, part)
	}
	parts.Release()
	return out
}

// tabulate sums rows under every pattern of signs.
func tabulate(table, rows kernel.Matrix) {
	clear(table.Row(0))
	for u := range rows.Rows {
		kernel.AddScaled(table.Row(0), 1, rows.Row(u))
	}
	for u := range rows.Rows {
		row := rows.Row(u)
		for pattern := range 1 << u {
			kernel.Subtract(table.Row(pattern|1<<u), table.Row(pattern), row, row)
		}
	}
}

// signPatterns returns, by path and then by table, a bit for each unit whose sign is negative.
func signPatterns(keys []uint64, paths, tables int) []uint8 {
	strips := (paths + stripPaths - 1) / stripPaths
	picks := make([]uint8, strips*stripPaths*tables)
	kernel.Parallel(strips, func(strip int) {
		for table := range tables {
			units := keys[table*tableUnits:]
			// Byte b of lanes[i] gathers the units' bits for path 8b + i.
			var lanes [8]uint64
			for u, key := range units[:min(tableUnits, len(units))] {
				word := stripKey(key, strip)
				for i := range lanes {
					lanes[i] |= (word >> i & 0x0101010101010101) << u
				}
			}
			for path := range stripPaths {
				picks[(strip*stripPaths+path)*tables+table] = uint8(lanes[path%8] >> (path &^ 7))
			}
		}
	})
	clear(picks[:tables]) // path 0 has no minus, and so gives the statistic
	return picks
}
