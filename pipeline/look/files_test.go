package look_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

func TestABaselineHoldsNoCodes(t *testing.T) {
	for value, want := range map[string]string{
		"5": "", "-0.5": "", "-2": "-2 is outside profile.valid", "99": "listed in profile.missing_values", "ERR": "listed in profile.missing_values",
	} {
		file := testkit.File(t, "baseline.csv", "time,a,b\n0,0,10\n1,"+value+",10\n")
		c := testkit.Must(config.Parse(fmt.Appendf(nil,
			"monitors: [{name: m, profile: {points: 2, valid: [0, 100], missing_values: [99, ERR]}, tests: [{hypothesis: baseline, file: %q}]}]", file)))(t)
		_, err := look.New(c.Monitors[0], c.Limits)
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", value, err, want)
		}
	}
}
