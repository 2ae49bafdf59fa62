package layouts

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

// This file applies columns.align, for positions that run on from one visit to the next, as a test's clock does.

// positionOf returns where one of a visit's values lies, once the visit is aligned.
func (l *long) positionOf(v *longVisit, value longValue) float64 {
	position := l.points[value.point].position - v.start
	if l.options.Align == "stretch" && v.length > 0 {
		return position / v.length
	}
	return position
}

// align finds each visit's start and length, and returns a grid that covers a visit of median length. A grid for the
// longest would not do, since after one slow cycle all others would lack too many points.
func (l *long) align() grid {
	const usualPoints = 100
	var lengths []float64
	var counts []int
	for _, v := range l.visits {
		if !v.hasProfile() {
			continue
		}
		first, last := math.Inf(1), math.Inf(-1)
		for _, value := range v.values {
			position := l.points[value.point].position
			first, last = min(first, position), max(last, position)
		}
		v.start, v.length = first, last-first
		if v.length > 0 {
			lengths, counts = append(lengths, v.length), append(counts, len(v.values))
		}
	}
	if lengths == nil {
		return grid{positions: evenPositions(0, 1, 2)}
	}
	slices.Sort(lengths)
	slices.Sort(counts)
	usualLength := rounded(lengths[(len(lengths)-1)/2])
	l.noteUnusualLengths(usualLength)
	points := min(counts[len(counts)/2], usualPoints)
	if l.options.Points > 0 {
		points = l.options.Points / max(1, len(l.channels.spellings))
	}
	if l.options.Align == "stretch" {
		return grid{positions: evenPositions(0, 1, points)}
	}
	return grid{positions: evenPositions(0, usualLength, points)}
}

// noteUnusualLengths warns of visits such as a cycle that is still running, or a slow first one. A short visit gets a
// warning only if it is stretched. Otherwise its missing end is reported as missing values.
func (l *long) noteUnusualLengths(usual float64) {
	for _, v := range l.visits {
		tooShort := l.options.Align == "stretch" && 2*v.length < usual
		if v.hasProfile() && (tooShort || v.length > 2*usual) {
			l.note("unusual length", &v.head, fmt.Sprintf("the visit's positions span %v and most span about %v, so it may be of another kind",
				rounded(v.length), usual))
		}
	}
}

// rounded rounds a number to four significant digits.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return x
}
