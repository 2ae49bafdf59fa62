package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// Absent stands for a column that a table does not have.
const Absent = -1

// Role is a job that a column can have, such as holding the subject, with the ways to find that column.
type Role struct {
	// Name is the job, the key under columns, and the default name of the column.
	Name string
	// Setting is what the user set for it: a name or a number, or "" to find the column by its name.
	Setting string
	// aliases are well-known names, folded.
	aliases []string
}

var (
	subjectAliases = strings.Fields(`id subjectid subj unit unitid unitnumber unitnr device deviceid patient patientid
		participant participantid user userid machine machineid asset assetid engine engineid serial serialnumber`)
	timeAliases = strings.Fields(`date datetime timestamp ts visitdate cycle cycles day days week weeks month months year`)
)

// SubjectRole returns the role of the column that holds the subject.
func SubjectRole(o table.Options) Role { return Role{"subject", o.Subject, subjectAliases} }

// TimeRole returns the role of the column that holds the time.
func TimeRole(o table.Options) Role { return Role{"time", o.Time, timeAliases} }

// mayBe reports whether a column of this name could have the role: it has the role's own name, a well-known one,
// or one that the setting gives. Numbers in the setting are left out, since any row of data could match them.
func (r Role) mayBe(name string) bool {
	key := cells.Fold(name)
	if key == r.Name || slices.Contains(r.aliases, key) {
		return true
	}
	if key == "" || spell.Digits(key) {
		return false
	}
	return slices.ContainsFunc(strings.Split(r.Setting, ","), func(part string) bool { return key == cells.Fold(part) })
}

// foundByName reports whether the role's column has to be found by a well-known name, as no setting gives it.
func (r Role) foundByName() bool { return r.Setting == "" && r.aliases != nil }

func (s *Sheet) matching(test func(name string) bool) (columns []int) {
	for i, name := range s.Names {
		if test(name) {
			columns = append(columns, i)
		}
	}
	return columns
}

// Named finds the columns with exactly this name, or else with this name folded.
func (s *Sheet) Named(name string) []int {
	if exact := s.matching(func(other string) bool { return other == name }); exact != nil {
		return exact
	}
	if s.folded == nil {
		s.folded = map[string][]int{}
		for i, other := range s.Names {
			s.folded[cells.Fold(other)] = append(s.folded[cells.Fold(other)], i)
		}
	}
	return s.folded[cells.Fold(name)]
}

// LookUp finds the columns that a setting gives by name or number.
func (s *Sheet) LookUp(setting string) []int {
	if column, found := s.resolved[setting]; found {
		return []int{column}
	}
	if columns := s.Named(setting); columns != nil {
		return columns
	}
	if n, err := strconv.Atoi(strings.TrimPrefix(setting, "column_")); err == nil && n >= 1 && n <= len(s.Names) {
		return []int{n - 1}
	}
	return nil
}

// Optional returns the one column with a name, or [Absent] if there is none or there are several.
func (s *Sheet) Optional(name string) int {
	if columns := s.Named(name); len(columns) == 1 {
		return columns[0]
	}
	return Absent
}

// Candidates lists the columns that could play a role.
func (s *Sheet) Candidates(r Role) []int {
	if r.Setting != "" {
		return s.LookUp(r.Setting)
	}
	if columns := s.Named(r.Name); columns != nil {
		return columns
	}
	return s.matching(r.mayBe)
}

// Find returns a role's one column, or an error that names the setting.
func (s *Sheet) Find(r Role) (int, error) {
	columns := s.Candidates(r)
	switch {
	case len(columns) > 1:
		return Absent, s.Errorf("the %s could be in any of %s; set columns.%s to a name or a column number",
			r.Name, cells.Listed(s.NamesOf(columns)), r.Name)
	case len(columns) == 1:
		if name := s.Names[columns[0]]; r.Setting == "" && cells.Fold(name) != r.Name {
			s.Notes.Once("took column %q as the %s; set columns.%s to choose", name, r.Name, r.Name)
		}
		return columns[0], nil
	case r.Setting != "":
		return Absent, s.Errorf("columns.%s is %q, but %s", r.Name, r.Setting, s.Inventory())
	}
	return Absent, s.Errorf("no column is called %s; set columns.%[1]s to a column, or to %s, %s or %s if it is in such a name (meanwatch init proposes settings): %s",
		r.Name, FileName, FolderName, HeaderName, s.Inventory())
}

// Inventory returns a clause that lists the file's columns, for the end of an error.
func (s *Sheet) Inventory() string {
	if s.Headerless && s.Options.Names == nil {
		return fmt.Sprintf("the file has no header, so its columns go by the numbers 1 to %d, or by columns.names", len(s.own))
	}
	return "the columns are " + cells.Listed(s.own)
}

// NamesOf returns the names of columns.
func (s *Sheet) NamesOf(columns []int) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = s.Names[column]
	}
	return names
}

// Claim finds a role's column and records it in Roles. It fails if another role has claimed that column.
func (s *Sheet) Claim(r Role) (int, error) {
	column, err := s.Find(r)
	if err != nil {
		return Absent, err
	}
	if other, taken := s.Roles[column]; taken {
		return Absent, s.Errorf("column %q cannot be both columns.%s and columns.%s", s.Names[column], other, r.Name)
	}
	s.Roles[column] = r.Name
	return column, nil
}
