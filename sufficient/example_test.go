package sufficient_test

import (
	"fmt"

	"github.com/meanwatch/meanwatch/sufficient"
)

func ExampleState() {
	reading := func(offset int64, value float64) sufficient.Contribution {
		visit := sufficient.Change{Time: 7, Profile: []float64{value}}
		return sufficient.Contribution{Subject: "pump-1", Origin: sufficient.Origin{Offset: offset}, Changes: []sufficient.Change{visit}}
	}
	var state sufficient.State
	state.Add(reading(2, 1.5)) // the correction arrives first
	state.Add(reading(1, 15))
	sample := state.Sample(false)
	fmt.Println(sample.Subjects, sample.Times, sample.Profiles)
	// Output: [pump-1] [7] [[1.5]]
}
