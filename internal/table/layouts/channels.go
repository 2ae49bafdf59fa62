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
	// exact gives the number of each spelling that was seen, and folded numbers the names in lower case.
	exact  map[string]int32
	folded numberedTexts
	// rows counts each channel's good rows, and firsts holds the first of them.
	rows   []int
	firsts []reading
}

func newChannels(known []string) *channels {
	c := &channels{exact: map[string]int32{}}
	for _, name := range known {
		c.number(name)
	}
	return c
}

func (c *channels) number(name string) int32 {
	number, known := c.exact[name]
	if !known {
		number = c.folded.number(strings.ToLower(norm.NFKC.String(name)))
		c.exact[name] = number
		if int(number) == len(c.spellings) {
			c.spellings = append(c.spellings, name)
			c.rows = append(c.rows, 0)
			c.firsts = append(c.firsts, reading{})
		}
	}
	return number
}

// count counts a good row for its channel.
func (c *channels) count(r reading) {
	c.rows[r.channel]++
	if c.rows[r.channel] == 1 {
		c.firsts[r.channel] = r
	}
}

// orderChannels returns the channels' names in their final order. For each channel's number, ranks gives its index in
// that order. A table without channels has no names and one rank.
func (vt *valueTable) orderChannels() (names []string, ranks []int32) {
	c := vt.channels
	if vt.options.Channel == "" || len(c.spellings) == 0 {
		return nil, []int32{0}
	}
	names = slices.Clone(c.spellings)
	if len(vt.options.Channels) == 0 {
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
func (vt *valueTable) noteRareChannels() {
	c := vt.channels
	if len(c.rows) < 2 {
		return
	}
	most := slices.Max(c.rows)
	for i, n := range c.rows {
		if n > 0 && 4*n < most {
			vt.note("rare channel", &c.firsts[i], fmt.Sprintf("channel %q has only %d of the %d rows that another has", c.spellings[i], n, most))
		}
	}
}
