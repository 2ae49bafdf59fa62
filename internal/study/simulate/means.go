package simulate

import "math"

// means are the mean surfaces by name. wave is mu3 without its polynomial, as in the power study.
var means = map[string]func(u, t float64) float64{
	"zero": func(_, _ float64) float64 { return 0 },
	"mu1":  func(u, t float64) float64 { return trend(t) * alternating(t, 4*u) },
	"mu2":  func(u, t float64) float64 { return trend(t) * alternating(u, 4*t) },
	"mu3":  func(u, t float64) float64 { return trend(t) + wave(u, t) },
	"wave": wave,
}

func trend(t float64) float64 { return t - 7*t*t }

func wave(u, t float64) float64 { return math.Cos(4*math.Pi*t) * alternating(u, 0) }

// alternating sums (-1)^p / p² cos(π(px + phase)) over p from 1 to 8.
func alternating(x, phase float64) float64 {
	step := math.Cos(math.Pi * x)
	sum, sign, previous, current := 0.0, -1.0, math.Cos(math.Pi*phase), math.Cos(math.Pi*(x+phase))
	for p := 1.0; p <= 8; p++ {
		sum += sign / (p * p) * current
		sign, previous, current = -sign, current, 2*step*current-previous
	}
	return sum
}
