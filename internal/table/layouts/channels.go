package layouts

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/sufficient"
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
		place = c.folded.place(strings.ToLower(norm.NFKC.String(name)))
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
		return strings.Compare(c.folded.texts[c.exact[a]], c.folded.texts[c.exact[b]])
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

// noteRareChannels points out a channel that may be another one misspelt.
func (st *stack) noteRareChannels(channels []string) {
	if len(channels) < 2 {
		return
	}
	counts, firsts := make([]int, len(channels)), make([]*reading, len(channels))
	for i := range st.readings {
		if r := &st.readings[i]; r.problem == 0 && r.op == sufficient.Upsert {
			if counts[r.channel]++; firsts[r.channel] == nil {
				firsts[r.channel] = r
			}
		}
	}
	most := slices.Max(counts)
	for i, n := range counts {
		if n > 0 && 4*n < most {
			st.note("rare channel", firsts[i], fmt.Sprintf("channel %q has only %d of the %d rows that another has", channels[i], n, most))
		}
	}
}
