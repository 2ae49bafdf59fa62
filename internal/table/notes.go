package table

import "fmt"

// Notes collects what a reader guessed, skipped or combined. It keeps the first note of each kind and counts the rest,
// so that a thousand files with the same quirk give one line. The zero value is ready to use.
type Notes struct {
	// texts holds the first note of each kind, and counts how many later notes differed from it.
	texts  []string
	counts []int
	// kinds gives the index of each kind in texts and counts.
	kinds map[string]int
}

// Add keeps a note, or counts it if there is one of its kind already.
func (n *Notes) Add(kind, text string) {
	if i, seen := n.kinds[kind]; seen {
		if text != n.texts[i] {
			n.counts[i]++
		}
		return
	}
	if n.kinds == nil {
		n.kinds = map[string]int{}
	}
	n.kinds[kind] = len(n.texts)
	n.texts = append(n.texts, text)
	n.counts = append(n.counts, 0)
}

// Once adds a note whose kind is its own text, so that it is listed once however many files give it.
func (n *Notes) Once(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	n.Add(text, text)
}

// List returns the notes in the order in which they came.
func (n *Notes) List() []string {
	var list []string
	for i, text := range n.texts {
		if n.counts[i] > 0 {
			text += fmt.Sprintf(" (and %d more like it)", n.counts[i])
		}
		list = append(list, text)
	}
	return list
}

// Has reports whether there is a note of a kind.
func (n *Notes) Has(kind string) bool {
	_, seen := n.kinds[kind]
	return seen
}
