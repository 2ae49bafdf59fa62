package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// preambleLines returns the filled cells of each row above the header. A line that was cut at spaces is one cell.
func (s *Sheet) preambleLines() (lines [][]string) {
	for _, row := range s.preamble {
		var texts []string
		for _, c := range row.Cells {
			if text := strings.TrimLeft(cells.Text(c), "#%; "); text != "" {
				texts = append(texts, text)
			}
		}
		if s.Rows.Delimiter == ' ' {
			texts = []string{strings.Join(texts, " ")}
		}
		lines = append(lines, texts)
	}
	return lines
}

// labelled matches "Serial: 7" and "Serial = 7", but not the colon of "Start 10:00".
var labelled = regexp.MustCompile(`^(\pL[^:=]*?[^\d:=\s]) *[:=] *(.*)$`)

// Preamble returns what the lines above the header state as "name: value", "name = value" or in two cells.
func (s *Sheet) Preamble() (facts []Fact) {
	for _, texts := range s.preambleLines() {
		for i, text := range texts {
			next := ""
			if i+1 < len(texts) {
				next = texts[i+1]
			}
			m := labelled.FindStringSubmatch(text)
			switch {
			case m != nil && m[2] != "":
				facts = append(facts, Fact{m[1], m[2]})
			case m != nil && next != "":
				facts = append(facts, Fact{m[1], next})
			case next != "" && !source.IsValue(cells.OfText(text)):
				facts = append(facts, Fact{text, next})
			}
		}
	}
	return facts
}

// preambleFact finds a fact above the header. It also takes the rest of a line that starts with the name and a space.
func (s *Sheet) preambleFact(name string) (Fact, bool) {
	facts := s.Preamble()
	if i := slices.IndexFunc(facts, func(f Fact) bool { return cells.Fold(f.Name) == cells.Fold(name) }); i >= 0 {
		return facts[i], true
	}
	for _, texts := range s.preambleLines() {
		line := strings.Join(texts, " ")
		if len(line) > len(name) && strings.EqualFold(line[:len(name)+1], name+" ") {
			return Fact{name, strings.TrimSpace(line[len(name):])}, true
		}
	}
	return Fact{}, false
}
