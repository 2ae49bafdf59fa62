package sample

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
)

// Quiet returns [Look] with an unchanged test first, which is consistent. The other test is departed.
func Quiet(monitor string, n, points int) schemas.Look {
	look := Look(monitor, n, points)
	course := &schemas.Course{}
	for i := range 21 {
		course.Times = append(course.Times, 2*float64(i))
		course.Visits = append(course.Visits, 10)
		course.Values = append(course.Values, 0.05*float64(i%3-1))
		course.Fitted = append(course.Fitted, 0)
	}
	look.Unit = "kWh"
	look.Tests = slices.Insert(look.Tests, 0, schemas.Test{
		Name: "change", Hypothesis: "unchanged", Verdict: schemas.Consistent, PValue: 0.4, Level: 0.05, Tolerance: 0.25, Course: course,
	})
	return look
}

// Changed returns [Quiet] with a step up at time 30, which is largest at the middle point.
// Three subjects are listed, and the kth of them moved by 4 - k.
func Changed(monitor string, n, points int) schemas.Look {
	const onset = 30
	look := Quiet(monitor, n, points)
	test := &look.Tests[0]
	change := &schemas.Change{
		Onset: onset, OnsetRange: []float64{26, 32}, Size: 0.9, Compared: 10, Moved: 8, Share: 0.8,
		Profile: slices.Repeat([]float64{0.5}, points), Before: slices.Clone(look.Estimate.Mean[0]),
	}
	change.Profile[points/2] = 2
	course, first := test.Course, slices.Index(test.Course.Times, onset)
	for k := 1; k <= 3; k++ {
		subject := schemas.ChangedSubject{Subject: fmt.Sprint("unit-", k), Size: float64(4 - k), Times: course.Times, Values: slices.Clone(course.Values)}
		for i := first; i < len(course.Times); i++ {
			subject.Values[i] += subject.Size
		}
		change.Subjects = append(change.Subjects, subject)
	}
	for i := first; i < len(course.Times); i++ {
		course.Values[i]++
		course.Fitted[i] = 1
	}
	test.Verdict, test.PValue, test.Effect = schemas.Departed, 0.001, 1
	test.Change, test.Departure = change, look.Tests[1].Departure
	test.Reason = "since time 30 (26 to 32) the fleet is higher by 0.9 kWh; 8 of 10 units moved"
	return look
}
