package export

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/thin"
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

var (
	lineColour  = color.NRGBA{R: 37, G: 99, B: 201, A: 255}
	bandColour  = color.NRGBA{R: 205, G: 221, B: 245, A: 255}
	startColour = color.Gray{Y: 120}
	rawColour   = color.Gray{Y: 90}
)

// figure is a look as a heat map above a profile and a trend. Its coordinates are indices of the
// times and of the points shown, and its ticks carry the users' units.
type figure struct {
	schemas.Look
	axis    display.Axis
	profile config.Profile
	shown   []int // the index in the whole profile of each point that is drawn
	// ownScale says that the points are in different units, and so share no scale.
	ownScale bool
}

func writeFigure(w io.Writer, look schemas.Look, format string) error {
	const width, height, barWidth, pad = 10 * vg.Inch, 7 * vg.Inch, 0.95 * vg.Inch, 0.15 * vg.Inch
	f := figure{axis: display.AxisOf(look.Summary), profile: profileOf(look)}
	f.Look, f.shown = thin.Look(look)
	f.ownScale = look.Points > 1 && slices.ContainsFunc(look.Tests, func(t schemas.Test) bool { return t.Standardized })

	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == "png" {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	sheet := draw.New(canvas)
	sheet.SetColor(color.White)
	sheet.Fill(sheet.Path())
	sheet = draw.Crop(sheet, pad, -pad, pad, -pad)
	top, bottom := draw.Crop(sheet, 0, 0, 0.42*height, 0), draw.Crop(sheet, 0, 0, 0, -0.56*height)

	values, what := f.values()
	heat, bar := f.heatMap(values, what)
	heat.Draw(draw.Crop(top, 0, -barWidth, 0, 0))
	bar.Draw(draw.Crop(top, width-barWidth-pad, 0, 0.45*vg.Inch, -0.25*vg.Inch))
	panels := []*plot.Plot{f.trend()}
	if look.Points > 1 {
		panels = append(panels, f.profiles(values))
	}
	for i, panel := range panels {
		panel.Draw(draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * pad}.At(bottom, i, 0))
	}
	_, err := canvas.WriteTo(w)
	return err
}

// values returns what the heat map shows, and its name.
func (f figure) values() ([][]float64, string) {
	mean := f.Estimate.Mean
	if !f.ownScale {
		return mean, strings.TrimSuffix("mean profile, "+display.Plain(f.Unit), ", ")
	}
	values := make([][]float64, len(mean))
	for i := range values {
		values[i] = make([]float64, len(f.shown))
	}
	for u, start := range mean[0] {
		if movement := thin.Movement(mean, u); movement > rounding*math.Abs(start) {
			for i, row := range mean {
				values[i][u] = 100 * (row[u] - start) / movement
			}
		}
	}
	return values, "change from the start, as % of each point's range"
}

// trend plots one point over time: the peak of the first departure, or else the point that moves most.
func (f figure) trend() *plot.Plot {
	e, chosen := f.Estimate, 0
	for u := range f.shown {
		if thin.Movement(e.Mean, u) > thin.Movement(e.Mean, chosen) {
			chosen = u
		}
	}
	if i := slices.IndexFunc(f.Tests, func(t schemas.Test) bool { return t.Departure != nil }); i >= 0 {
		chosen = max(0, slices.Index(f.shown, f.Tests[i].Departure.Point))
	}
	column := func(surface [][]float64) (values []float64) {
		for _, row := range surface {
			values = append(values, row[chosen])
		}
		return values
	}
	p := newPlot("Trend at " + f.pointName(chosen) + f.bandNote() + f.rawNote())
	p.X.Tick.Marker = f.timeTicks(3)
	p.X.Label.Text = f.timeLabel()
	p.Y.Label.Text = display.Plain(f.Unit)
	addBand(p, 0, column(e.Lower), column(e.Upper))
	raw := curve(0, column(e.RawMean))
	for g := range raw {
		raw[g].X = f.placeOf(e.RawTimes[g])
	}
	addDots(p, raw)
	p.Add(line(0, column(e.Mean), lineColour))
	frameValues(&p.Y)
	return p
}

// profiles draws the last profile over the first, with a break between channels. Points in
// different units are drawn as bars of their change instead.
func (f figure) profiles(values [][]float64) *plot.Plot {
	e, last := f.Estimate, len(values)-1
	p := newPlot("Profile at " + f.axis.Noun() + " " + f.axis.Time(e.Times[last]) + "; dashed: the start")
	p.X.Tick.Marker, p.X.Label.Text = f.pointTicks(6), f.pointLabel()
	p.Y.Label.Text = display.Plain(f.Unit)
	if f.named() {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign = 0.3, draw.XRight
	}
	if f.ownScale {
		p.Title.Text = "Change by " + f.axis.Noun() + " " + f.axis.Time(e.Times[last])
		p.Y.Label.Text = "% of range"
		width := min(12, 180/vg.Length(len(f.shown)))
		p.Add(&plotter.BarChart{Values: values[last], Width: width, Color: lineColour})
		frameValues(&p.Y)
		return p
	}
	// Each channel is drawn when its end is reached. Channels of a single point are joined into one line.
	for from, to := 0, 1; to <= len(f.shown); to++ {
		if to < len(f.shown) && (f.channel(to) == f.channel(from) || len(e.Channels) == f.Points) {
			continue
		}
		if len(e.Lower) > 0 {
			addBand(p, from, e.Lower[last][from:to], e.Upper[last][from:to])
		}
		start := line(from, values[0][from:to], startColour)
		start.Dashes, start.Width = []vg.Length{3, 2}, 1
		p.Add(start, line(from, values[last][from:to], lineColour))
		from = to
	}
	if newest := len(e.RawMean) - 1; newest >= 0 && e.RawTo[newest] >= e.Times[last] {
		addDots(p, curve(0, e.RawMean[newest]))
	}
	frameValues(&p.Y)
	return p
}

func (f figure) bandNote() string {
	if len(f.Estimate.Lower) == 0 {
		return ""
	}
	return fmt.Sprintf(", with its %.3g%% band", 100*f.Estimate.Band)
}

func (f figure) rawNote() string {
	if len(f.Estimate.RawMean) == 0 {
		return ""
	}
	return "; dots: raw means"
}

// placeOf returns a time's coordinate, which may lie between those of two of the estimate's times.
func (f figure) placeOf(time float64) float64 {
	times := f.Estimate.Times
	last := len(times) - 1
	if times[last] == times[0] {
		return float64(last) / 2
	}
	return float64(last) * (time - times[0]) / (times[last] - times[0])
}

func newPlot(title string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding = title, 6
	sans := func(size font.Length) font.Font {
		return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	}
	p.Title.TextStyle.Font = sans(11)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = sans(10), sans(9)
	}
	return p
}

// curve returns the values at the coordinates from, from+1 and so on.
func curve(from int, values []float64) plotter.XYs {
	points := make(plotter.XYs, len(values))
	for i, value := range values {
		points[i] = plotter.XY{X: float64(from + i), Y: value}
	}
	return points
}

func line(from int, values []float64, colour color.Color) *plotter.Line {
	return &plotter.Line{XYs: curve(from, values), LineStyle: draw.LineStyle{Color: colour, Width: 1.5}}
}

func addDots(p *plot.Plot, centres plotter.XYs) {
	if len(centres) > 0 {
		p.Add(&plotter.Scatter{XYs: centres, GlyphStyle: draw.GlyphStyle{Color: rawColour, Radius: 1.5, Shape: draw.CircleGlyph{}}})
	}
}

func addBand(p *plot.Plot, from int, lower, upper []float64) {
	if len(lower) > 0 {
		back := curve(from, upper)
		slices.Reverse(back)
		p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(curve(from, lower), back...)}, Color: bandColour})
	}
}
