package table

import (
	"slices"
	"strings"
)

// channels numbers the channels' names, whose letter case does not matter.
type channels struct {
	// spellings holds each channel's first spelling.
	spellings []string
	exact     map[string]int32
	folded    names
}

func newChannels(known []string) *channels {
	c := &channels{exact: map[string]int32{}}
	for _, name := range known {
		c.place(name)
	}
	return c
}

func (c *channels) place(name string) int32 {
	place, known := c.exact[name]
	if !known {
		place = c.folded.place(strings.ToLower(name))
		if c.exact[name] = place; int(place) == len(c.spellings) {
			c.spellings = append(c.spellings, name)
		}
	}
	return place
}

// orderChannels returns the channels' names, and renumbers the readings if it had to sort them.
func (st *stack) orderChannels() []string {
	c := st.channels
	if st.options.Channel == "" {
		return nil
	}
	if len(st.options.Channels) > 0 || len(c.spellings) == 0 {
		return c.spellings
	}
	sorted := slices.SortedFunc(slices.Values(c.spellings), func(a, b string) int {
		return strings.Compare(strings.ToLower(a), strings.ToLower(b))
	})
	rank := make([]int32, len(sorted))
	for i, name := range sorted {
		rank[c.exact[name]] = int32(i)
	}
	for i := range st.readings {
		st.readings[i].channel = rank[st.readings[i].channel]
	}
	return sorted
}
