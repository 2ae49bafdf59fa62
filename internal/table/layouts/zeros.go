package layouts

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
)

// applyZerosToVisits applies series.zeros to the visits of a wide or a long table. If the setting is left out, it only
// warns.
func (r *Reader) applyZerosToVisits() {
	// A profile of very few points may well be all zeros on an ordinary day, so it gets no warning.
	const leastPoints = 4
	setting, next := r.stream.Options.Series.Zeros, r.next
	if setting == "keep" || setting == "" && r.layout.Points < leastPoints {
		return
	}
	var zero, visits int
	r.next = func() (table.Visit, error) {
		for {
			v, err := next()
			if errors.Is(err, io.EOF) && zero > 0 {
				r.noteZeroVisits(zero, visits)
			}
			if err != nil || v.Profile == nil {
				return v, err
			}
			visits++
			if !onlyZeros(v.Profile) {
				return v, nil
			}
			zero++
			if setting != "skip" {
				return v, nil
			}
		}
	}
}

func (r *Reader) noteZeroVisits(zero, visits int) {
	seen := fmt.Sprintf("%d of %d visits hold only zeros", zero, visits)
	if r.stream.Options.Series.Zeros == "skip" {
		r.stream.Notes.Once("%s, and were skipped as not worn", seen)
		return
	}
	r.stream.Notes.Once("%s; if the device was then not worn or not connected, set series.zeros to skip, and otherwise to keep", seen)
}

// onlyZeros reports whether a profile has values, and all of them are zero.
func onlyZeros(profile []float64) bool {
	return !slices.ContainsFunc(profile, func(value float64) bool { return math.Abs(value) > 0 }) && slices.Contains(profile, 0)
}

// applyZeros applies series.zeros to the periods of a series. If the setting is left out, it reports a sign.
func (vt *valueTable) applyZeros(periods []periodRows) []periodRows {
	setting, zero := vt.options.Series.Zeros, 0
	for _, g := range periods {
		if g.allZero() {
			zero++
		}
	}
	switch {
	case zero == 0 || setting == "keep":
	case setting == "skip":
		vt.notes.Once("%d of %d periods hold only zeros, and were skipped as not worn", zero, len(periods))
		return slices.DeleteFunc(periods, periodRows.allZero)
	default:
		vt.reportSign(table.Sign{
			Seen: fmt.Sprintf("%d of %d periods hold only zeros", zero, len(periods)), Meaning: "the device was then not worn or not connected",
			Key: "series.zeros", Value: "skip", Default: "keep", Weak: 2*zero > len(periods),
		})
	}
	return periods
}

// allZero reports whether a period has values, and all of them are zero.
func (g periodRows) allZero() bool {
	return g.hasProfile() && !slices.ContainsFunc(g, func(r *reading) bool { return math.Abs(r.value) > 0 }) &&
		slices.ContainsFunc(g, func(r *reading) bool { return r.value == 0 })
}
