package dashboard

import (
	"encoding/json"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
)

// hypothesisWords returns the script that declares HYPOTHESES. For each hypothesis, that has what the
// mean does if the hypothesis holds, and what it does if the hypothesis fails.
func hypothesisWords() string {
	words := map[string][2]string{}
	for _, d := range hypotheses.All {
		words[string(d.Hypothesis)] = [2]string{d.Holds, d.Fails}
	}
	text, _ := json.Marshal(words) // A map of strings always has an encoding.
	return "const HYPOTHESES = " + string(text) + ";\n"
}
