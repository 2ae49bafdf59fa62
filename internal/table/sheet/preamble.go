package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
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

// labelledTime matches "Start Date 3/14/2026" and "Epoch Period (hh:mm:ss) 00:01:00", where only a space ends the name.
var labelledTime = regexp.MustCompile(`^(\pL[\pL ]*\pL(?: \([^)]*\))?)[ :=]+(\d+[-/.:]\d\d?[-/.:]\d+(?: [\d:]+)?(?: [AP]M)?)$`)

// statedOrders match the patterns by which a preamble says how its dates are written, such as M/d/yyyy.
var statedOrders = map[spell.Order]*regexp.Regexp{
	spell.DMY: regexp.MustCompile(`(?i)\bdd?[-/.]mm?[-/.]yy(yy)?\b`),
	spell.MDY: regexp.MustCompile(`(?i)\bmm?[-/.]dd?[-/.]yy(yy)?\b`),
	spell.YMD: regexp.MustCompile(`(?i)\byy(yy)?[-/.]mm?[-/.]dd?\b`),
}

// StatedOrder returns the order of day and month that the lines above the header state. It returns 0 if they
// state none or several, or if one of their own dates contradicts it.
func (s *Sheet) StatedOrder() (stated spell.Order) {
	text := strings.Join(slices.Concat(s.preambleLines()...), "\n")
	for order, pattern := range statedOrders {
		if pattern.MatchString(text) {
			stated |= order
		}
	}
	contradicted := slices.ContainsFunc(s.Preamble(), func(f Fact) bool {
		stamp, _ := spell.ParseStamp(f.Value)
		return stamp.Open != 0 && stamp.Open&stated == 0
	})
	if contradicted || !slices.Contains(spell.Orders[:], stated) {
		return 0
	}
	return stated
}

// Preamble returns what the lines above the header state as "name: value", "name = value" or in two cells.
func (s *Sheet) Preamble() (facts []Fact) {
	for _, texts := range s.preambleLines() {
		for i, text := range texts {
			next := ""
			if i+1 < len(texts) {
				next = texts[i+1]
			}
			m := labelled.FindStringSubmatch(text)
			switch timed := labelledTime.FindStringSubmatch(text); {
			case timed != nil && (words.Times.In(timed[1]) || words.Steps.In(timed[1])):
				facts = append(facts, Fact{timed[1], timed[2]})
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
