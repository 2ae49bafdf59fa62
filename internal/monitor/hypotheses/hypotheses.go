// Package hypotheses lists every hypothesis that a monitor can test: unchanged, which sufficient/change
// tests, and those that sufficient/gof defines.
package hypotheses

import "github.com/meanwatch/meanwatch/sufficient/gof"

// Unchanged is the name of the hypothesis that each subject is as it was.
const Unchanged = "unchanged"

// All lists the hypotheses in the order of the manual.
var All = append([]gof.Definition{{
	Hypothesis: Unchanged, Question: "Have the units changed? Since when, by how much, and which ones?",
	Noun: "its past", Holds: "is unchanged", Fails: "has changed",
}}, gof.Definitions()...)

// Named returns the hypothesis with a name. It returns the zero Definition for a name that it does not
// know, such as one in a result that a later release wrote.
func Named(name string) gof.Definition {
	for _, d := range All {
		if string(d.Hypothesis) == name {
			return d
		}
	}
	return gof.Definition{}
}
