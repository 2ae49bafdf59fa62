package table

// Series holds the settings under series. An empty one means the default, with a warning where
// the readings suggest otherwise.
type Series struct {
	// Stamps is start or end: the edge of its interval that a reading's time marks.
	Stamps string
	// Values is mean, sum, cumulative or countdown.
	Values string
	// Zeros is keep or skip, for periods whose readings are all zero.
	Zeros string
}

// IsRegister reports whether the readings are those of a counter, whose change in each slot is wanted.
func (s Series) IsRegister() bool { return s.Values == "cumulative" || s.Values == "countdown" }

// Sign is evidence in a series' readings that a setting which was left out should be set. For example, values that only
// rise suggest series.values: cumulative. A reader warns of each sign, and init follows it.
type Sign struct {
	// Seen says what the readings show, and Meaning what that suggests.
	Seen, Meaning string
	// Key is the setting. Value is what the sign calls for, and Default what holds without the setting.
	Key, Value, Default string
	// Weak says that the sign is worth a warning, but is not enough to choose the setting by.
	Weak bool
}
