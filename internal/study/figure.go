package study

import (
	"image/color"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	_ "gonum.org/v1/plot/vg/vgimg" // registers PNG
	_ "gonum.org/v1/plot/vg/vgsvg" // registers SVG
)

// figure is a row of panels with the same axes.
type figure struct {
	// name is that of its files, and x and y label its axes.
	name, x, y string
	// mark is a value to draw a dotted line at, such as a nominal level.
	mark   float64
	panels []panel
}

// panel holds curves or boxes.
type panel struct {
	title  string
	curves []curve
	boxes  []box
}

type curve struct {
	name   string
	points plotter.XYs
}

func (c *curve) add(x, y float64) { c.points = append(c.points, plotter.XY{X: x, Y: y}) }

type box struct {
	name   string
	values values
}

// palette stays distinct for colour-blind readers.
var palette = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}}

func (f figure) write(w io.Writer, format string) error {
	canvas, err := draw.NewFormattedCanvas(vg.Length(len(f.panels))*3.6*vg.Inch, 3.2*vg.Inch, format)
	if err != nil {
		return err
	}
	var plots []*plot.Plot
	low, high := f.mark, f.mark
	for _, panel := range f.panels {
		p, err := f.plot(panel)
		if err != nil {
			return err
		}
		plots = append(plots, p)
		low, high = min(low, p.Y.Min), max(high, p.Y.Max)
	}
	const pad = 3 * vg.Millimeter
	tiles := draw.Tiles{Rows: 1, Cols: len(plots), PadX: pad, PadTop: pad, PadBottom: pad, PadLeft: pad, PadRight: pad}
	for i, p := range plots {
		p.Y.Min, p.Y.Max = low, high
		if i > 0 {
			p.Legend = plot.NewLegend() // Only the first panel shows the legend.
		}
		p.Draw(tiles.At(draw.New(canvas), i, 0))
	}
	_, err = canvas.WriteTo(w)
	return err
}

func (f figure) plot(content panel) (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = content.title, f.x, f.y
	p.Legend.Top, p.Legend.Left = true, true
	mark := plotter.NewFunction(func(float64) float64 { return f.mark })
	mark.Dashes = []vg.Length{1, 3}
	p.Add(mark)
	for i, c := range content.curves {
		line, err := plotter.NewLine(c.points)
		if err != nil {
			return nil, err
		}
		line.Color, line.Dashes, line.Width = palette[i%len(palette)], plotutil.Dashes(i), 1.5
		p.Add(line)
		p.Legend.Add(c.name, line)
	}
	var names []string
	for i, b := range content.boxes {
		drawn, err := plotter.NewBoxPlot(18, float64(i), plotter.Values(b.values))
		if err != nil {
			return nil, err
		}
		// As in the paper, outliers are left out.
		drawn.Outside, drawn.Min, drawn.Max = nil, drawn.AdjLow, drawn.AdjHigh
		drawn.FillColor = color.RGBA{R: 190, G: 220, B: 240, A: 255}
		p.Add(drawn)
		names = append(names, b.name)
	}
	if names != nil {
		p.NominalX(names...)
	}
	return p, nil
}
