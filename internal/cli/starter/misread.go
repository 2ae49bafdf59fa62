package starter

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Misreadings warns of visits that were read without an error, but may have been misunderstood.
// It leaves out the warnings that are in columns.doubts, since every look repeats those.
func Misreadings(state *sufficient.State, m config.Monitor) []string {
	sample := state.Sample(false)
	warnings := slices.Concat(missing.CodeWarnings(sample.Profiles), totalWarnings(sample), registerWarnings(sample, m), paddingWarnings(sample, m), labelWarnings(m.Profile))
	return slices.DeleteFunc(warnings, func(warning string) bool { return slices.Contains(m.Columns.Doubts, warning) })
}

// totalNames are what exports call the rows that sum up all units.
//
//nolint:misspell // the words are in several languages
var totalNames = strings.Fields("total totals grandtotal subtotal sum all average mean summe gesamt alle somme suma totale totaal")

// totalWarnings warns of a subject that seems to sum up the others.
func totalWarnings(sample sufficient.Sample) []string {
	const leastSubjects = 3
	i := slices.IndexFunc(sample.Subjects, func(subject string) bool { return slices.Contains(totalNames, cells.Fold(subject)) })
	if i < 0 || len(sample.Subjects) < leastSubjects {
		return nil
	}
	return []string{fmt.Sprintf("%q is read as a subject like any other; if it sums up the others, remove its rows", sample.Subjects[i])}
}

// registerWarnings warns of values that only rise, both along each visit and from one visit to the next,
// as those of a meter's register do. It skips a series, whose reader checks for that itself.
func registerWarnings(sample sufficient.Sample, m config.Monitor) []string {
	const leastRises = 20
	if m.Columns.Period.Duration != 0 || !sample.Dated {
		return nil
	}
	type moves struct{ rises, falls int }
	var within, between moves
	count := func(in *moves, from, to float64) {
		if to > from {
			in.rises++
		} else if to < from {
			in.falls++
		}
	}
	last := slices.Repeat([]float64{math.NaN()}, len(sample.Subjects))
	for visit, profile := range sample.Profiles {
		subject := sample.Subject[visit]
		count(&between, last[subject], profile[0])
		for point := 1; point < len(profile); point++ {
			count(&within, profile[point-1], profile[point])
		}
		last[subject] = profile[len(profile)-1]
		if 50*within.falls > len(sample.Profiles)*len(profile) {
			return nil // There are too many falls already, whatever the other visits hold.
		}
	}
	rises := within.rises + between.rises
	hasEnoughData := len(sample.Profiles) >= 2*len(sample.Subjects) && rises >= leastRises
	// A few falls are allowed, since a register can be reset or replaced.
	hardlyFalls := 50*within.falls <= within.rises && 20*between.falls <= min(len(sample.Profiles), rises)
	if !hasEnoughData || !hardlyFalls {
		return nil
	}
	return []string{"the values only rise, from each visit to the next too; if they are those of a cumulative register, " +
		"read them as a series, with columns.value, columns.period and series.values: cumulative"}
}
