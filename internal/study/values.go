package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// values holds what each run recorded of one quantity.
type values []float64

// indicator records an event, so that the mean is its rate.
func indicator(happened bool) float64 {
	if happened {
		return 1
	}
	return 0
}

func (v values) mean() float64 { return stat.Mean(v, nil) }

// quantile returns one of the values, so that a median of whole numbers is a whole number.
func (v values) quantile(p float64) float64 {
	return stat.Quantile(min(max(p, 0), 1), stat.Empirical, slices.Sorted(slices.Values(v)), nil)
}

func (v values) median() float64 { return v.quantile(0.5) }

// where returns an indicator for each value.
func (v values) where(holds func(float64) bool) values {
	out := make(values, len(v))
	for i, value := range v {
		out[i] = indicator(holds(value))
	}
	return out
}

// logRatios returns the logarithm of each value over that of the same run in base. Values that agree but for
// rounding give zero.
func (v values) logRatios(base values) values {
	out := make(values, len(v))
	for i := range v {
		if math.Abs(v[i]-base[i]) > 1e-9*base[i] {
			out[i] = math.Log(v[i] / base[i])
		}
	}
	return out
}

// rateCell is the rate of an event, with its standard error.
func (v values) rateCell() Cell { return v.meanCell("%.3f") }

// meanCell is the mean, with its standard error.
func (v values) meanCell(format string) Cell {
	return estimated(format, v.mean(), stat.PopStdDev(v, nil)/math.Sqrt(float64(len(v))))
}

// medianCell takes its standard error from the order statistics one binomial deviation to each side.
func (v values) medianCell(format string) Cell {
	step := 0.5 / math.Sqrt(float64(len(v)))
	return estimated(format, v.median(), (v.quantile(0.5+step)-v.quantile(0.5-step))/2)
}

// quartilesCell is the median with the interquartile range.
func (v values) quartilesCell(format string) Cell {
	cell := number(format, v.median())
	cell.Text += fmt.Sprintf(" ["+format+", "+format+"]", v.quantile(0.25), v.quantile(0.75))
	return cell
}
