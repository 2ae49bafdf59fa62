package arrowio

import (
	"math"
	"sync"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// contributions holds the bytes that every contribution starts with.
var contributions = sync.OnceValue(func() *wire.Template { return wire.NewTemplate(schemas.Contributions()) })

// AppendContribution appends to dst one complete Arrow IPC stream in the schema of
// [schemas.Contributions]. Equal arguments give equal bytes. The subject and origin are stored with
// each change, so c must have at least one.
//
// Coefficients is nil, or a block of terms x points in which each term's points lie together.
// A block that points does not divide is written as a single term.
func AppendContribution(dst []byte, c sufficient.Contribution, coefficients []float64, points int) []byte {
	// These bound the bytes that the buffers take besides subjects, profiles and coefficients.
	const padding, perRow = 128, 64
	changes, n := c.Changes, len(c.Changes)
	terms := 0
	if n > 0 && len(coefficients) > 0 {
		if points <= 0 || len(coefficients)%points != 0 {
			points = len(coefficients)
		}
		terms = len(coefficients) / points
	}
	size := padding + n*(perRow+len(c.Subject)) + 4*terms + 8*len(coefficients)
	for i := range changes {
		size += 8 * len(changes[i].Profile)
	}

	// The columns must be written in the schema's order.
	w := contributions().Begin(dst, n, size)
	w.Strings(n, func(int) string { return c.Subject })
	w.Numbers(n, 8, func(int) uint64 { return uint64(c.Origin.Clock) })
	w.Numbers(n, 4, func(int) uint64 { return uint64(c.Origin.Partition) })
	w.Numbers(n, 8, func(int) uint64 { return uint64(c.Origin.Offset) })
	w.Numbers(n, 4, func(i int) uint64 { return uint64(changes[i].Row) })
	w.Strings(n, func(i int) string { return changes[i].Op.String() })
	w.Numbers(n, 8, func(i int) uint64 { return math.Float64bits(changes[i].Time) })
	w.Column(n, nil) // dated
	w.Bits(n, func(i int) bool { return changes[i].Dated })
	w.Numbers(n, 4, func(i int) uint64 { return uint64(changes[i].Filled) })
	w.Lists(n, func(i int) []float64 { return changes[i].Profile })

	// The coefficients are a list of lists, which is null in every row but the last.
	w.Column(n, func(i int) bool { return i == n-1 && terms > 0 })
	w.Offsets(n, func(i int) int {
		if i < n-1 {
			return 0
		}
		return terms
	})
	w.Lists(terms, func(k int) []float64 { return coefficients[k*points:][:points] })
	return w.End()
}
