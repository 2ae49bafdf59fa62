package layouts

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table"
)

// settleZeroVisits applies series.zeros to the visits of a wide or a long table. Left out, it only warns.
func (r *Reader) settleZeroVisits() {
	// A few values may well all be zero by nature.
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
