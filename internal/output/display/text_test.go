package display_test

import (
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestAVerdictNamesTheHypothesisOnlyIfTheTestHasAnotherName(t *testing.T) {
	for name, want := range map[string]string{"unchanged": "unchanged: insufficient", "pumps": "pumps (unchanged): insufficient"} {
		if got := display.Test(schemas.Test{Name: name, Hypothesis: "unchanged", Verdict: schemas.Insufficient}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAUnitsAverageIsShownOnlyIfTheChangeHasOne(t *testing.T) {
	for size, want := range map[float64]string{0.9: "moved most: a (-2)\n", 0.1: "moved most: a\n"} {
		change := &schemas.Change{Size: size, Subjects: []schemas.ChangedSubject{{Subject: "a", Size: -2}}}
		var text strings.Builder
		testkit.Check(t, display.Look(&text, schemas.Look{Tests: []schemas.Test{{Effect: 1, Change: change}}}))
		if !strings.HasSuffix(text.String(), want) {
			t.Errorf("a change of %g on average is shown as %q", size, text.String())
		}
	}
}
