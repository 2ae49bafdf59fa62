package table

import "fmt"

// notes keeps the first note of each kind and counts the rest, so that a thousand files with one
// quirk give one line.
type notes struct {
	texts  []string
	counts []int
	kinds  map[string]int
}

func (n *notes) add(kind, text string) {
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
	n.texts, n.counts = append(n.texts, text), append(n.counts, 0)
}

// once adds a note that is the same for every file.
func (n *notes) once(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	n.add(text, text)
}

func (n *notes) list() []string {
	var list []string
	for i, text := range n.texts {
		if n.counts[i] > 0 {
			text += fmt.Sprintf(" (and %d more like it)", n.counts[i])
		}
		list = append(list, text)
	}
	return list
}

// listed quotes names for a message, leaving out the middle of a long list.
func listed(names []string) string {
	const shown = 12
	if len(names) > shown+1 {
		return fmt.Sprintf("%s and %d more", listed(names[:shown]), len(names)-shown)
	}
	text := ""
	for i, name := range names {
		if i > 0 {
			text += ", "
		}
		text += fmt.Sprintf("%.40q", name)
	}
	return text
}
