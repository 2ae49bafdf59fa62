package export

import (
	"io"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// cell is a row of a Parquet or Arrow export: the surface at one time and point. What a look lacks is null.
type cell[T float64 | time.Time] struct {
	Time          T        `json:"time"`
	Point         int      `json:"point"`
	Channel       *string  `json:"channel"`
	Position      *float64 `json:"position"`
	Label         *string  `json:"label"`
	Mean          float64  `json:"mean"`
	Lower         *float64 `json:"lower"`
	Upper         *float64 `json:"upper"`
	StandardError *float64 `json:"standard_error"`
}

type (
	numberCell = cell[float64]
	datedCell  = cell[time.Time]
)

// Kind names the schema.
func (cell[T]) Kind() string { return "surface" }

// cellsOf returns a writer of cells. It uses dates if the look's times are timestamps, and otherwise numbers.
func cellsOf(numbers func(io.Writer, []numberCell) error, dates func(io.Writer, []datedCell) error) writer {
	return func(w io.Writer, look schemas.Look) error {
		if look.TimeAxis == schemas.AxisTimestamp {
			return dates(w, cells(look, instant))
		}
		return numbers(w, cells(look, func(t float64) float64 { return t }))
	}
}

// cells returns a cell for each time and point of a look's surface.
func cells[T float64 | time.Time](look schemas.Look, timeOf func(float64) T) []cell[T] {
	e := look.Estimate
	rows := make([]cell[T], 0, len(e.Times)*look.Points)
	for i, t := range e.Times {
		for point, mean := range e.Mean[i] {
			of := func(surface [][]float64) *float64 {
				if len(surface) == 0 {
					return nil
				}
				return &surface[i][point]
			}
			rows = append(rows, cell[T]{
				Time: timeOf(t), Point: point, Mean: mean, Lower: of(e.Lower), Upper: of(e.Upper), StandardError: of(e.StandardError),
				Channel:  optional(e.Channels, point*len(e.Channels)/look.Points),
				Position: optional(e.Positions, point),
				Label:    optional(e.Labels, point),
			})
		}
	}
	return rows
}

// optional returns a pointer to element i, or nil if there are no values.
func optional[T any](values []T, i int) *T {
	if len(values) == 0 {
		return nil
	}
	return &values[i]
}
