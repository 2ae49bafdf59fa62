package table

// Ambiguity is the error for a file that can be read in several ways, of which a setting chooses one.
type Ambiguity struct {
	// Text names the file, the cause and the setting.
	Text string
	// Setting is a key such as time.format, and Choices are the values that would fit.
	Setting string
	Choices []string
}

func (a *Ambiguity) Error() string { return a.Text }
