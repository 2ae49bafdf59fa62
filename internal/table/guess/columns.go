package guess

import (
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
)

// label returns the text by which a setting refers to a column: its name if that is unique and the same in every
// file, and otherwise its number.
func (g *guesser) label(column int) string {
	if name := g.Names[column]; name != "" && (!g.Headerless || column < len(g.Options.Names)) && len(g.Named(name)) == 1 && !g.renamed[column] {
		return name
	}
	if number := strconv.Itoa(column + 1); g.Named(number) == nil {
		return number
	}
	return cells.NumberedName(column)
}

// labels returns the text by which a setting refers to several columns.
func (g *guesser) labels(columns ...int) string {
	texts := make([]string, len(columns))
	for i, column := range columns {
		texts[i] = g.label(column)
	}
	return strings.Join(texts, sheet.Separator)
}

// free lists the named columns that have no role yet, and whose census passes the test kind.
func (g *guesser) free(kind func(cells.Census) bool) (columns []int) {
	for column, name := range g.Names {
		if g.Roles[column] == "" && !sheet.Unnamed.MatchString(name) && cells.Fold(name) != "op" && kind(g.Kinds[column]) {
			columns = append(columns, column)
		}
	}
	return columns
}

// isText reports whether most of a column's cells are words.
func isText(c cells.Census) bool { return c.Words > c.Numbers+c.Dates+c.Lists }

func anyKind(cells.Census) bool { return true }

func isTextOrNumbers(c cells.Census) bool { return isText(c) || c.Numeric() }

// where returns the columns that pass a test.
func where(columns []int, test func(column int) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return !test(column) })
}

// without returns the columns that are not among others.
func without(columns []int, others ...int) []int {
	return where(columns, func(column int) bool { return !slices.Contains(others, column) })
}

// namedLike returns the columns whose names pass a test.
func (g *guesser) namedLike(columns []int, test func(name string) bool) []int {
	return where(columns, func(column int) bool { return test(g.Names[column]) })
}

// family returns those of the columns that are numbered alike, such as p_1 to p_9, or nil.
func (g *guesser) family(columns []int) []int {
	shape, _, found := cells.Family(g.NamesOf(columns))
	if !found || g.Headerless && g.Options.Names == nil {
		return nil
	}
	return g.namedLike(columns, func(name string) bool { return cells.Shape(name) == shape })
}

// columnOf returns the one column that a setting names, or sheet.Absent.
func (g *guesser) columnOf(setting string) int {
	if columns := g.LookUp(setting); setting != "" && len(columns) == 1 {
		return columns[0]
	}
	return sheet.Absent
}

// selections returns the entries of a setting for some columns: one glob if that fits exactly those, and otherwise the
// label of each.
func (g *guesser) selections(columns []int) (patterns []string) {
	// A column that is empty in the sample belongs with those that are named like it.
	fits := func(glob string) bool {
		return slices.Equal(where(g.Expand(glob), func(c int) bool { return !g.Kinds[c].Empty() }), columns)
	}
	shape := cells.Shape(g.Names[columns[0]])
	for _, glob := range []string{shape, strings.Replace(shape, "*", "[0-9]*", 1)} {
		if strings.Contains(glob, "*") && !strings.Contains(glob, ",") && fits(glob) {
			return []string{glob}
		}
	}
	for _, column := range columns {
		patterns = append(patterns, g.label(column))
	}
	return patterns
}

// selection returns columns.value for several columns. It is "*" if those are all the free columns of numbers, so that
// later files may have more.
func (g *guesser) selection(columns []int) string {
	rest := where(g.free(cells.Census.Numeric), func(c int) bool { return g.label(c) != g.proposal.Position })
	if slices.Equal(rest, columns) {
		return "*"
	}
	return strings.Join(g.selections(columns), sheet.Separator)
}
