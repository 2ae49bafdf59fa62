package schemas

// Change explains a verdict of departed under the hypothesis unchanged. Times are on the look's axis.
//
// Sizes are in the units of [Test.Effect]: the profiles' own, or with [Test.Standardized] standard
// deviations of a subject's noise. Profile and Before are always in the profiles' own units.
type Change struct {
	// Onset is the time of the first visit that the change affects. OnsetRange is the earliest and
	// the latest time at which it plausibly began.
	Onset      float64   `json:"onset"`
	OnsetRange []float64 `json:"onset_range"`
	// Gradual says that the change grew steadily from its onset, instead of coming as one step.
	Gradual bool `json:"gradual"`
	// Later lists the onsets of further changes. All sizes include them.
	Later []float64 `json:"later"`
	// Size is the average of the change over the profile, with its sign, at the newest time.
	Size float64 `json:"size"`
	// Relative is Size as a share of the level before. It is null where that has no meaning:
	// for standardized points, and for a level that is not clearly on one side of zero.
	Relative *float64 `json:"relative"`
	// Profile is the change at each point, at the newest time. Before is the fleet's mean profile
	// before the onset. It is left out of profiles so long that both would not fit a message.
	Profile []float64 `json:"profile"`
	Before  []float64 `json:"before,omitempty"`
	// Compared counts the subjects with visits on both sides of the onset, and Moved those among
	// them that moved with the fleet. Share is Moved divided by Compared.
	Compared int     `json:"compared"`
	Moved    int     `json:"moved"`
	Share    float64 `json:"share"`
	// Subjects lists up to ten of those that moved, ranked by their own change less two standard errors.
	Subjects []ChangedSubject `json:"subjects"`
}

// ChangedSubject is a subject that moved with a change.
type ChangedSubject struct {
	Subject string `json:"subject"`
	// Size is the average of its own change over the profile, with its sign.
	Size float64 `json:"size"`
	// Times and Values are its newest visits, measured as [Course.Values] are.
	Times  []float64 `json:"times"`
	Values []float64 `json:"values"`
}

// Course is how far the fleet was from its own past, over time. A test of the hypothesis unchanged
// has one unless its verdict is insufficient. Each list has one element for each of Times.
type Course struct {
	Times []float64 `json:"times"`
	// Visits counts the visits behind each value.
	Visits []int `json:"visits"`
	// Values are those visits' mean distance from their own subjects' past, in the units of the effect,
	// after the cycle and the trend are taken out. With a change, distance is measured along its profile,
	// so that it can be read against the tolerance, and a fall is negative. Without one, it is the average
	// over the profile.
	Values []float64 `json:"values"`
	// Fitted is the change that was found, on the same scale. It is all zeros without one.
	Fitted []float64 `json:"fitted"`
}

// Wild names the visits that lie far from their own subjects' visits, both before and after them.
type Wild struct {
	Count int `json:"count"`
	// Excluded says that they were left out of the estimate and of every test.
	Excluded bool `json:"excluded"`
	// Worst lists up to ten of them, the farthest first.
	Worst []WildVisit `json:"worst"`
}

// WildVisit identifies a wild visit. Time is on the look's axis.
type WildVisit struct {
	Subject string  `json:"subject"`
	Time    float64 `json:"time"`
}
