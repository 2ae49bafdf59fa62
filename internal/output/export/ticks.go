package export

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

// rounding is the share of a value within which a change is taken for rounding error.
const rounding = 1e-9

// frameValues gives an axis some height where its values are flat, and ticks at round values.
func frameValues(axis *plot.Axis) {
	if size := math.Abs(axis.Max); axis.Max-axis.Min <= rounding*size {
		margin := max(0.01*size, 1e-3)
		axis.Min, axis.Max = axis.Min-margin, axis.Max+margin
	}
	axis.Tick.Marker = roundTicks(axis.Min, axis.Max, 6)
}

// roundTicks returns at most about n multiples of 1, 2 or 5 times a power of ten.
func roundTicks(lo, hi float64, n int) (ticks plot.ConstantTicks) {
	rough := (hi - lo) / float64(n)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} { // from 1 to 2, 5 and 10
		if step < rough {
			step *= factor
		}
	}
	for i := range n + 1 {
		if value := (math.Ceil(lo/step) + float64(i)) * step; value <= hi {
			ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'g', 12, 64)})
		}
	}
	return ticks
}

// ticksAmong returns round ticks for increasing values. Each tick's coordinate is its fractional index among them.
func ticksAmong(values []float64, n int) plot.ConstantTicks {
	ticks := roundTicks(values[0], values[len(values)-1], n)
	i := 0
	for k, tick := range ticks {
		for i < len(values)-2 && values[i+1] < tick.Value {
			i++
		}
		ticks[k].Value = float64(i) + (tick.Value-values[i])/(values[i+1]-values[i])
	}
	return ticks
}

// evenTicks returns ticks at up to n of count indices, equally far apart.
func evenTicks(count, n int, label func(int) string) (ticks plot.ConstantTicks) {
	step := (count + n - 1) / n
	for i := step / 2; i < count; i += step {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: label(i)})
	}
	return ticks
}

func (f figure) timeTicks(n int) plot.ConstantTicks {
	times := f.Estimate.Times
	if f.TimeAxis == schemas.AxisTimestamp || times[0] == times[len(times)-1] {
		return evenTicks(len(times), n, func(i int) string { return f.axis.Time(times[i]) })
	}
	return ticksAmong(times, 2*n)
}

func (f figure) timeLabel() string {
	switch f.TimeAxis {
	case schemas.AxisTimestamp:
		return "time (" + f.axis.Zone.String() + ")"
	case schemas.AxisAgeDays:
		return "age (days)"
	}
	return f.axis.Noun()
}

// named reports whether the points are labelled by names rather than by numbers.
func (f figure) named() bool {
	return f.Estimate.Labels != nil || len(f.Estimate.Channels) > 1 || len(f.shown) == 1
}

// pointTicks returns about n ticks along the profile: for its channels, its names or its numbers.
func (f figure) pointTicks(n int) plot.ConstantTicks {
	if channels := f.Estimate.Channels; len(channels) > 1 && len(channels) < f.Points {
		ticks := evenTicks(len(channels), n, func(c int) string { return caption(channels[c]) })
		for i, tick := range ticks {
			ticks[i].Value = (tick.Value+0.5)*float64(len(f.shown))/float64(len(channels)) - 0.5
		}
		return ticks
	}
	if f.named() {
		return evenTicks(len(f.shown), n, f.pointName)
	}
	numbers := f.Estimate.Positions
	if numbers == nil {
		for _, point := range f.shown {
			numbers = append(numbers, float64(point+1))
		}
	}
	return ticksAmong(numbers, min(8, len(numbers)-1))
}

func (f figure) pointLabel() string {
	switch {
	case f.named():
		return ""
	case f.Estimate.Positions != nil:
		return "position"
	}
	return "point"
}

func (f figure) pointName(u int) string { return caption(f.profile.Describe(f.shown[u])) }

// caption makes users' text short, and free of the control characters that XML forbids.
func caption(text string) string {
	const longest = 24
	name := []rune(display.Plain(text))
	if len(name) > longest {
		name = append(name[:longest-1], '…')
	}
	return string(name)
}

// channel returns the index of the channel that a point shown belongs to.
func (f figure) channel(u int) int { return f.shown[u] * len(f.Estimate.Channels) / f.Points }
