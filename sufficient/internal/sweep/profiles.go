package sweep

import (
	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/basis"
)

// panelPoints bounds the points handled in one pass, and with it a pass's memory.
const panelPoints = 240

// Panels cuts a profile into the spans of points that are swept together.
func Panels(points int) []kernel.Span {
	var panels []kernel.Span
	for from := 0; from < points; from += panelPoints {
		panels = append(panels, kernel.Span{From: from, To: min(from+panelPoints, points)})
	}
	return panels
}

// Transform returns the matrix that takes a dictionary's functions to a basis's. It has a row for each function of the basis.
func Transform(b basis.Basis, d basis.Dictionary) kernel.Matrix {
	columns, unit := kernel.NewMatrix(d.Len(), b.Len()), make([]float64, d.Len())
	for j := range unit {
		unit[j] = 1
		b.FromDictionary(columns.Row(j), unit)
		unit[j] = 0
	}
	return columns.Transposed()
}

// Null is the mean surface under a hypothesis. A visit's residual is its profile less this surface at its time.
type Null struct {
	// Centre is its part that is constant in time.
	Centre []float64
	// Rest, unless it is nil, subtracts the rest of the surface at time t from dst, which holds one panel's points.
	Rest func(dst []float64, t float64, panel kernel.Span)
}

// SeriesNull returns the surface with these coefficients in a basis.
func SeriesNull(b basis.Basis, coefficients [][]float64) Null {
	return Null{Centre: coefficients[0], Rest: func(dst []float64, t float64, panel kernel.Span) {
		var values [basis.Polynomials + basis.MaxTerms]float64
		b.At(values[:], t)
		for k := 1; k < b.Len(); k++ {
			kernel.AddScaled(dst, -values[k], coefficients[k][panel.From:panel.To])
		}
	}}
}
