package sheet

import (
	"fmt"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// NonMeasurements finds, among columns of numbers, those that hold totals, ids, times or quality flags. It returns
// the reason for each, going by the rows given. It returns nil if that would leave no column.
// The columns must be in increasing order.
func (s *Sheet) NonMeasurements(rows []source.Record, columns []int) map[int]string {
	shape, others, numbered := cells.Family(s.NamesOf(columns))
	if s.Headerless && s.Options.Names == nil || numbered && len(others) == 0 {
		return nil
	}
	// With a second family, such as max_1 to max_9 beside min_1 to min_9, neither is the main one.
	_, _, twoFamilies := cells.Family(others)
	oneFamily := numbered && !twoFamilies
	var members []int
	if oneFamily {
		members = slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return cells.Shape(s.Names[c]) != shape })
	}
	reasons := map[int]string{}
	for _, column := range columns {
		if _, isMember := slices.BinarySearch(members, column); isMember {
			continue
		}
		if reason := s.labelReason(rows, column, oneFamily); reason != "" {
			reasons[column] = reason
		} else if twoFamilies && s.isNumberedFlag(rows, column, columns) {
			reasons[column] = "it holds flags"
		}
	}
	rest := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return reasons[c] != "" })
	for _, column := range s.totalsAmong(rows, rest, members) {
		reasons[column] = "it sums up other columns"
	}
	if len(reasons) == len(columns) {
		return nil
	}
	return reasons
}

// totalsAmong returns the columns that hold a total or a mean of others. Beside a family of numbered columns,
// either its name or its values show that a column does. If family is nil, both must, unless it is an [unnamedTotal].
func (s *Sheet) totalsAmong(rows []source.Record, columns, family []int) (totals []int) {
	namedAsTotal := func(column int) bool { return words.Totals.In(s.Names[column]) }
	summed := family
	if family == nil {
		summed = slices.DeleteFunc(slices.Clone(columns), namedAsTotal)
	}
	sums := sumRows(rows, summed)
	for _, column := range columns {
		if _, isSummed := slices.BinarySearch(summed, column); isSummed {
			continue
		}
		if isSum, isMean := compareWithSums(rows, column, sums); isSum || isMean || family != nil && namedAsTotal(column) {
			totals = append(totals, column)
		}
	}
	if family == nil && totals == nil {
		return unnamedTotal(rows, summed)
	}
	return totals
}

// unnamedTotal returns the last or the first of four or more columns, if it is the sum of the others.
func unnamedTotal(rows []source.Record, columns []int) []int {
	const leastColumns = 4
	if len(columns) < leastColumns {
		return nil
	}
	for _, end := range []int{len(columns) - 1, 0} {
		parts := slices.Delete(slices.Clone(columns), end, end+1)
		sums := sumRows(rows, parts)
		if isSum, _ := compareWithSums(rows, columns[end], sums); isSum && !followsOnePart(rows, columns[end], parts, sums) {
			return columns[end : end+1]
		}
	}
	return nil
}

// followsOnePart reports whether some single part is nearly as close to a column as the sum of all parts is. That is so
// for two large, similar measurements beside small ones, such as the pressures at an inlet and an outlet.
func followsOnePart(rows []source.Record, column int, parts []int, sums []rowSum) bool {
	const muchCloser = 10
	return slices.ContainsFunc(parts, func(part int) bool {
		closerToSum, compared := 0, 0
		for i, all := range sums {
			total, hasTotal := cells.LooseNumber(cells.At(rows[i], column))
			one, hasPart := cells.LooseNumber(cells.At(rows[i], part))
			if !hasTotal || !hasPart || total == 0 {
				continue
			}
			compared++
			if muchCloser*math.Abs(total-all.sum) < math.Abs(total-one) {
				closerToSum++
			}
		}
		return 2*closerToSum < compared
	})
}

// labelReason says why a column holds flags, ids or times. It returns "" if it seems to hold measurements, as any
// column with a fraction does. The argument besideFamily says that the table also has numbered columns.
func (s *Sheet) labelReason(rows []source.Record, column int, besideFamily bool) string {
	name := s.Names[column]
	lowest, whole := WholeNumbers(rows, column)
	switch {
	case !whole:
		return ""
	case words.Flags.In(name):
		return "it holds flags"
	case words.Times.In(name) && s.HoldsCompactDates(column):
		return "it holds times"
	case words.IsIdentifier(name) || words.Subjects.Names(name) && lowest >= 1e5 || cells.Fold(name) == "index":
		return "it holds ids"
	case besideFamily && lowest >= 1e5 && s.fixedForEachSubject(rows, column):
		return "it holds ids"
	case lowest >= 1e6 && cells.DistinctRows(rows, column) > 1 && s.fixedForEachSubject(rows, column):
		return "it holds ids"
	case lowest >= 1e9 && s.holdsUnixTimes(rows, column):
		return "it holds times"
	}
	return ""
}

// holdsUnixTimes reports whether a column's numbers, as seconds or milliseconds since 1970, all lie near their rows' own times.
func (s *Sheet) holdsUnixTimes(rows []source.Record, column int) bool {
	const near = 30 * 24 * 60 * 60
	return s.columnOf("time") != Absent && !slices.ContainsFunc(rows, func(row source.Record) bool {
		number, ok := cells.LooseNumber(cells.At(row, column))
		at := s.TimeOf(row).Value
		return ok && math.Abs(number-at) > near && math.Abs(number/1000-at) > near
	})
}

// isNumberedFlag reports whether a column such as q7 has a few whole numbers, and follows one of other readings such as v7.
func (s *Sheet) isNumberedFlag(rows []source.Record, column int, columns []int) bool {
	const mostFlags = 4
	name := s.Names[column]
	stem := cells.Stem(name)
	if !slices.Contains([]string{"q", "f"}, cells.Fold(stem)) || !slices.Contains(columns, column-1) {
		return false
	}
	before := s.Names[column-1]
	_, whole := WholeNumbers(rows, column)
	return whole && before[len(cells.Stem(before)):] == name[len(stem):] &&
		cells.DistinctRows(rows, column) <= mostFlags && cells.DistinctRows(rows, column-1) > mostFlags
}

// WholeNumbers reports whether a column has numbers and all are whole, and returns the least.
func WholeNumbers(rows []source.Record, column int) (lowest float64, whole bool) {
	lowest = math.Inf(1)
	for _, row := range rows {
		number, ok := cells.LooseNumber(cells.At(row, column))
		if !ok {
			continue
		}
		if number != math.Trunc(number) {
			return 0, false
		}
		lowest = min(lowest, number)
	}
	return lowest, !math.IsInf(lowest, 1)
}

// fixedForEachSubject reports whether subjects have several rows, and a column has one value for each subject.
func (s *Sheet) fixedForEachSubject(rows []source.Record, column int) bool {
	var subject []int
	for other, role := range s.Roles {
		if role == "subject" {
			subject = append(subject, other)
		}
	}
	subjects := cells.DistinctRows(rows, subject...)
	return subjects < len(rows) && cells.DistinctRows(rows, append(subject, column)...) == subjects
}

// rowSum is the sum and the count of a row's numbers in some columns.
type rowSum struct{ sum, count float64 }

// sumRows adds up the columns in each of the first rows.
func sumRows(rows []source.Record, columns []int) []rowSum {
	sums := make([]rowSum, min(len(rows), MinHeadRows))
	for i := range sums {
		for _, column := range columns {
			if number, ok := cells.LooseNumber(cells.At(rows[i], column)); ok {
				sums[i] = rowSum{sums[i].sum + number, sums[i].count + 1}
			}
		}
	}
	return sums
}

// compareWithSums reports whether, in nine rows out of ten, a column equals the sum or the mean of others but for rounding.
func compareWithSums(rows []source.Record, column int, others []rowSum) (isSum, isMean bool) {
	var sums, means, compared int
	for i, other := range others {
		total, ok := cells.LooseNumber(cells.At(rows[i], column))
		if !ok || other.count < 2 || total == 0 {
			continue
		}
		compared++
		if math.Abs(total-other.sum) <= 2e-3*math.Abs(total) {
			sums++
		}
		if math.Abs(total-other.sum/other.count) <= 5e-4*math.Abs(total) {
			means++
		}
	}
	return compared >= 3 && 10*sums >= 9*compared, compared >= 3 && 10*means >= 9*compared
}

// onlyMeasurements leaves totals, ids and flags out of a profile that columns.profile does not choose. If
// profile.points counts those columns, they stay, with a warning.
//
// For a file after the first, expected holds the folded names of the first file's profile. Those columns always stay,
// and a column that was left out of the first file is left out again.
func (s *Sheet) onlyMeasurements(profile []int, expected []string) []int {
	reasons := s.NonMeasurements(s.Head, profile)
	return slices.DeleteFunc(slices.Clone(profile), func(column int) bool {
		name, reason := s.Names[column], reasons[column]
		switch {
		case expected != nil:
			return !slices.Contains(expected, cells.Fold(name)) && (reason != "" || s.Notes.Has("extra "+cells.Fold(name)))
		case reason == "":
			return false
		case s.Options.Points == len(profile):
			s.Notes.Once("column %q is in the profile, though %s; choose the others with columns.profile, and lower profile.points", name, reason)
			return false
		}
		s.Notes.Add("extra "+cells.Fold(name), fmt.Sprintf("left column %q out of the profile, as %s; set columns.profile to choose", name, reason))
		return true
	})
}
