package format

import (
	"fmt"
	"strconv"
	"strings"
)

// Manual is what the manual says about a format, in Markdown, besides what follows from its other fields.
type Manual struct {
	// URL says which address to configure, and Sends what is posted to it.
	URL, Sends string
	// Limit is the receiver's limit that text is cut to, with a link to its source. It is empty if nothing is cut.
	Limit string
}

// Table returns the manual's Markdown table of the formats.
func Table() string {
	var table strings.Builder
	table.WriteString("| `format` | The URL to give | What it sends | Text is cut to fit | Can keep an incident open | Statuses that drop an alert |\n|---|---|---|---|---|---|\n")
	for i, f := range all {
		name := "`" + string(f.Name) + "`"
		if i == 0 {
			name += ", the default"
		}
		url := f.Manual.URL
		if f.KeyLength > 0 {
			url += fmt.Sprintf(". It needs a routing key of %d characters", f.KeyLength)
		}
		var final []string
		for _, status := range f.Final {
			final = append(final, strconv.Itoa(status))
		}
		keepsOpen := "No"
		if f.KeepsOpen {
			keepsOpen = "Yes"
		}
		fmt.Fprintf(&table, "| %s | %s | %s | %s | %s | %s |\n", name, url, f.Manual.Sends, f.Manual.Limit, keepsOpen, strings.Join(final, ", "))
	}
	return table.String()
}
