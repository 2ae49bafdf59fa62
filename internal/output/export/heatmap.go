package export

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/meanwatch/meanwatch/internal/output/display"
)

// ramp is a colour scale through equally spaced stops. The two below are the same as the dashboard's.
type ramp []color.NRGBA

var (
	sequential = ramp{{68, 1, 84, 255}, {65, 68, 135, 255}, {42, 120, 142, 255}, {34, 168, 132, 255}, {122, 209, 81, 255}, {253, 231, 37, 255}}
	diverging  = ramp{{33, 82, 160, 255}, {122, 170, 214, 255}, {244, 244, 242, 255}, {238, 150, 108, 255}, {172, 36, 38, 255}}
)

// at returns the colour at a share from 0 to 1.
func (r ramp) at(share float64) color.NRGBA {
	place := min(1, max(0, share)) * float64(len(r)-1)
	i := min(int(place), len(r)-2)
	mix := func(a, b uint8) uint8 {
		return uint8(math.Round(float64(a) + (place-float64(i))*(float64(b)-float64(a))))
	}
	return color.NRGBA{mix(r[i].R, r[i+1].R), mix(r[i].G, r[i+1].G), mix(r[i].B, r[i+1].B), 255}
}

// heatMap returns the map of values, which are time by point, and its colour scale.
func (f figure) heatMap(values [][]float64, what string) (heat, bar *plot.Plot) {
	heat, bar = newPlot(display.Plain(f.Monitor)+": "+what), newPlot("")
	all := slices.Concat(values...)
	colours := sequential
	bar.Y.Min, bar.Y.Max = slices.Min(all), slices.Max(all)
	if f.ownScale {
		bar.Y.Min, bar.Y.Max = -100, 100
		colours = diverging
	}
	frameValues(&bar.Y)
	lo, hi := bar.Y.Min, bar.Y.Max

	times, points := len(values), len(f.shown)
	heat.Add(blocks{times, points, func(i, u int) color.NRGBA { return colours.at((values[i][u] - lo) / (hi - lo)) }})
	heat.X.Min, heat.X.Max = -0.5, float64(times)-0.5
	heat.Y.Min, heat.Y.Max = -0.5, float64(points)-0.5
	heat.X.Tick.Marker, heat.X.Label.Text = f.timeTicks(5), f.timeLabel()
	heat.Y.Tick.Marker, heat.Y.Label.Text = f.pointTicks(24), f.pointLabel()

	const steps = 128
	bar.Add(blocks{1, steps, func(_, step int) color.NRGBA { return colours.at(float64(step) / (steps - 1)) }})
	bar.X.Min, bar.X.Max = 0, 1
	bar.HideX()
	return heat, bar
}

// blocks is a grid of colours, counted from the bottom left, that fills a plot.
type blocks struct {
	columns, rows int
	colour        func(column, row int) color.NRGBA
}

// Plot draws the grid as an image. The image has the proportions of the canvas, since SVG does not
// stretch one, and at least one pixel for every cell.
func (b blocks) Plot(c draw.Canvas, _ *plot.Plot) {
	size := c.Size()
	density := max(2, vg.Length(b.columns)/size.X, vg.Length(b.rows)/size.Y)
	width, height := int(density*size.X)+1, int(density*size.Y)+1
	picture := image.NewNRGBA(image.Rect(0, 0, width, height))
	for y := range height {
		for x := range width {
			picture.SetNRGBA(x, height-1-y, b.colour(x*b.columns/width, y*b.rows/height))
		}
	}
	c.DrawImage(c.Rectangle, picture)
}
