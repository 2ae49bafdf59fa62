package starter

import (
	"testing"

	"github.com/meanwatch/meanwatch/sufficient"
)

func TestSilenceAllowsForNormalPauses(t *testing.T) {
	for _, c := range []struct {
		name, want string
		days       []float64
	}{
		{"a daily batch", "36h", []float64{0, 0, 1, 1, 2, 3}},
		{"working days", "108h", []float64{3, 4, 7, 8, 9, 10, 11, 14}},
		{"one outage", "36h", []float64{0, 1, 2, 30, 31}},
		{"visits all day", "", []float64{0, 0.1, 0.3, 0.5}},
	} {
		var a advice
		a.chooseSilence(sufficient.Sample{Times: c.days}, "Day")
		if a.Silence != c.want {
			t.Errorf("%s: silence is %q, want %q", c.name, a.Silence, c.want)
		}
	}
}
