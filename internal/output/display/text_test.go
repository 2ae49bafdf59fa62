package display_test

import (
	"testing"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestAVerdictNamesTheHypothesisOnlyIfTheTestHasAnotherName(t *testing.T) {
	for name, want := range map[string]string{"unchanged": "unchanged: insufficient", "pumps": "pumps (unchanged): insufficient"} {
		if got := display.Test(schemas.Test{Name: name, Hypothesis: "unchanged", Verdict: schemas.Insufficient}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
