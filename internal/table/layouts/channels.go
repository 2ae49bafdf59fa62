package layouts

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// channels numbers the channels' names, whose letter case does not matter.
type channels struct {
	// spellings holds each channel's first spelling.
	spellings []string
	exact     map[string]int32
	folded    names
	// rows counts each channel's sound rows, and firsts holds the first of them.
	rows   []int
	firsts []reading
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
			c.spellings, c.rows, c.firsts = append(c.spellings, name), append(c.rows, 0), append(c.firsts, reading{})
		}
	}
	return place
}

// count sees a sound row.
func (c *channels) count(r reading) {
	if c.rows[r.channel]++; c.rows[r.channel] == 1 {
		c.firsts[r.channel] = r
	}
}

// orderChannels returns the channels' names in their final order, and the place there of each
// channel as it was numbered. A table without channels has no names and one place.
func (st *stack) orderChannels() (names []string, ranks []int32) {
	c := st.channels
	if st.options.Channel == "" || len(c.spellings) == 0 {
		return nil, []int32{0}
	}
	names = slices.Clone(c.spellings)
	if len(st.options.Channels) == 0 {
		slices.SortFunc(names, func(a, b string) int {
			return strings.Compare(c.folded.texts[c.exact[a]], c.folded.texts[c.exact[b]])
		})
	}
	ranks = make([]int32, len(names))
	for i, name := range names {
		ranks[c.exact[name]] = int32(i)
	}
	return names, ranks
}

// noteRareChannels points out a channel that may be another one misspelt.
func (st *stack) noteRareChannels() {
	c := st.channels
	if len(c.rows) < 2 {
		return
	}
	most := slices.Max(c.rows)
	for i, n := range c.rows {
		if n > 0 && 4*n < most {
			st.note("rare channel", &c.firsts[i], fmt.Sprintf("channel %q has only %d of the %d rows that another has", c.spellings[i], n, most))
		}
	}
}
