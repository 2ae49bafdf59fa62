package pipeline

import (
	"hash/maphash"
	"iter"
	"math/bits"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
)

var groupingSeed = maphash.MakeSeed()

// grouping finds each subject's rows in a message. It reuses its memory, and its zero value is ready.
type grouping struct {
	// latest is a hash table with linear probing. A slot holds the number of a subject's last row so far,
	// plus one, so that zero means empty. A Go map would stay as slow to clear as the largest message
	// made it, and sorting the rows takes several times as long.
	latest []int
	// next holds, for each row, the number of its subject's next row, or 0 if there is none.
	next []int
	// firsts lists each subject's first row.
	firsts []int
	// own is the slice that bySubject yields.
	own []int
}

// bySubject yields the numbers of each subject's rows, in the order in which the subjects first
// appear. A slice is valid until the next is yielded.
func (g *grouping) bySubject(rows []arrowio.Row) iter.Seq[[]int] {
	return func(yield func([]int) bool) {
		g.link(rows)
		for _, first := range g.firsts {
			g.own = append(g.own[:0], first)
			for i := g.next[first]; i > 0; i = g.next[i] {
				g.own = append(g.own, i)
			}
			if !yield(g.own) {
				return
			}
		}
	}
}

// link fills next and firsts.
func (g *grouping) link(rows []arrowio.Row) {
	slots := 2 << bits.Len(uint(len(rows))) // a power of two, and more than twice the rows
	g.latest = zeros(g.latest, slots)
	g.next = zeros(g.next, len(rows))
	g.firsts = g.firsts[:0]
	for i := range rows {
		slot := int(maphash.String(groupingSeed, rows[i].Subject) & uint64(slots-1))
		for g.latest[slot] > 0 && rows[g.latest[slot]-1].Subject != rows[i].Subject {
			slot = (slot + 1) & (slots - 1)
		}
		if g.latest[slot] == 0 {
			g.firsts = append(g.firsts, i)
		} else {
			g.next[g.latest[slot]-1] = i
		}
		g.latest[slot] = i + 1
	}
}

// zeros returns n zeros, in the memory of old if that is large enough.
func zeros(old []int, n int) []int {
	fresh := slices.Grow(old[:0], n)[:n]
	clear(fresh)
	return fresh
}
