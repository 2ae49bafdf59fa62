package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// absent stands for a column that a table does not have.
const absent = -1

// role is a column's job, with the ways to find it.
type role struct {
	// name is the job, the key under columns, and the default name of the column.
	name    string
	setting string
	// aliases are well-known names, folded.
	aliases []string
}

var (
	subjectAliases = strings.Fields(`id subjectid subj unit unitid unitnumber unitnr device deviceid patient patientid
		participant participantid user userid machine machineid asset assetid engine engineid serial serialnumber`)
	timeAliases = strings.Fields(`date datetime timestamp ts visitdate cycle cycles day days week weeks month months year`)
)

func subjectRole(o Options) role { return role{"subject", o.Subject, subjectAliases} }
func timeRole(o Options) role    { return role{"time", o.Time, timeAliases} }

func (r role) mayBe(name string) bool {
	key := fold(name)
	return key == r.name || slices.Contains(r.aliases, key) || (r.setting != "" && !spell.Digits(key) && key == fold(r.setting))
}

// fold makes names equal that differ only in letter case, spaces, hyphens and underscores.
func fold(name string) string {
	name = strings.ToLower(norm.NFKC.String(strings.TrimSpace(name)))
	if spell.IsNumber(name) {
		return name
	}
	var folded strings.Builder
	for i, r := range name {
		minus := r == '-' && i+1 < len(name) && spell.Digits(name[i+1:i+2])
		if minus || (r != '_' && r != '-' && !unicode.IsSpace(r)) {
			folded.WriteRune(r)
		}
	}
	return folded.String()
}

func (s *sheet) matching(test func(name string) bool) (columns []int) {
	for i, name := range s.names {
		if test(name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// named finds the columns with exactly this name, or else with this name folded.
func (s *sheet) named(name string) []int {
	if exact := s.matching(func(other string) bool { return other == name }); exact != nil {
		return exact
	}
	if s.folded == nil {
		s.folded = map[string][]int{}
		for i, other := range s.names {
			s.folded[fold(other)] = append(s.folded[fold(other)], i)
		}
	}
	return s.folded[fold(name)]
}

// lookUp finds the columns that a setting gives by name or number.
func (s *sheet) lookUp(setting string) []int {
	if columns := s.named(setting); columns != nil {
		return columns
	}
	if n, err := strconv.Atoi(strings.TrimPrefix(setting, "column_")); err == nil && n >= 1 && n <= len(s.names) {
		return []int{n - 1}
	}
	return nil
}

// optional finds a column with a fixed name.
func (s *sheet) optional(name string) int {
	if columns := s.named(name); len(columns) == 1 {
		return columns[0]
	}
	return absent
}

// candidates lists the columns that could play a role.
func (s *sheet) candidates(r role) []int {
	if r.setting != "" {
		return s.lookUp(r.setting)
	}
	if columns := s.named(r.name); columns != nil {
		return columns
	}
	return s.matching(r.mayBe)
}

func (s *sheet) find(r role) (int, error) {
	columns := s.candidates(r)
	switch {
	case len(columns) > 1:
		return absent, s.errorf("the %s could be in any of %s; set columns.%s to a name or a column number",
			r.name, listed(s.namesOf(columns)), r.name)
	case len(columns) == 1:
		if name := s.names[columns[0]]; r.setting == "" && fold(name) != r.name {
			s.notes.once("took column %q as the %s; set columns.%s to choose", name, r.name, r.name)
		}
		return columns[0], nil
	case r.setting != "":
		return absent, s.errorf("columns.%s is %q, but %s", r.name, r.setting, s.inventory())
	}
	return absent, s.errorf("no column is called %s; set columns.%s: %s", r.name, r.name, s.inventory())
}

func (s *sheet) inventory() string {
	if s.headerless && s.options.Names == nil {
		return fmt.Sprintf("the file has no header, so its columns go by the numbers 1 to %d, or by columns.names", len(s.names))
	}
	return "the columns are " + listed(s.names)
}

func (s *sheet) namesOf(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = s.names[column]
	}
	return names
}

// claim finds a role's column, which no other role may have.
func (s *sheet) claim(r role) (int, error) {
	column, err := s.find(r)
	if err != nil {
		return absent, err
	}
	if other, taken := s.roles[column]; taken {
		return absent, s.errorf("column %q cannot be both columns.%s and columns.%s", s.names[column], other, r.name)
	}
	s.roles[column] = r.name
	return column, nil
}
