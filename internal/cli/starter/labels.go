package starter

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// This file compares the order of a wide table's columns with the positions that their names give.

var (
	// numberedLabel cuts a label at its first number. A hyphen is a minus sign only at the start.
	numberedLabel = regexp.MustCompile(`^(\D*?)((?:^-)?\d+(?:[.,]\d+)?)(.*)$`)
	// dottedPair finds two whole numbers with a point between them.
	dottedPair = regexp.MustCompile(`(\d+)\.(\d+)`)
	// clockLabel cuts a label at its first time of day. It drops the end of a stretch such as 10:00-10:30.
	clockLabel = regexp.MustCompile(`(?i)^(\D*)(\d\d?(?::\d\d){1,2}(?: ?[ap]m)?|\d\d? ?[ap]m)(?: ?[-–] ?[\d:]+(?: ?[ap]m)?)?(\D*)$`)
)

// labelNumbers returns the numbers in labels that differ only in their number or their time of day, or else nil.
// measured says that the labels look like measurements: they start with the number, and are not times of day.
func labelNumbers(labels []string) (numbers []float64, measured bool) {
	if hours, _ := numbersBy(clockLabel, hourOf, labels); hours != nil {
		return hours, false
	}
	if countInTwoParts(labels) {
		return nil, false
	}
	numbers, prefix := numbersBy(numberedLabel, func(text string) (float64, bool) {
		return cells.LooseNumber(cells.OfText(text))
	}, labels)
	if strings.HasSuffix(prefix, "-") && fallsIn(numbers) == len(numbers)-1 {
		return nil, false // t-3, t-2 and t-1 are in order already.
	}
	return numbers, numbers != nil && prefix == ""
}

// countInTwoParts reports whether labels count on as sections (1.9, 1.10, 2.1) or dates (31.03, 01.04) do, and would
// be out of order if they were read as decimals.
func countInTwoParts(labels []string) bool {
	var decimals []float64
	var left, right int
	for i, label := range labels {
		parts := dottedPair.FindStringSubmatch(label)
		if parts == nil {
			return false
		}
		// The pattern allows only digits.
		decimal, _ := strconv.ParseFloat(parts[0], 64)
		nextLeft, _ := strconv.Atoi(parts[1])
		nextRight, _ := strconv.Atoi(parts[2])
		// One part goes up by one, and the other stays or starts again.
		leftCounts := nextLeft == left+1 && (nextRight == right || nextRight <= 1)
		rightCounts := nextRight == right+1 && (nextLeft == left || nextLeft == 1)
		newYear := right == 12 && nextLeft == 1 && nextRight == 1
		if i > 0 && !leftCounts && !rightCounts && !newYear {
			return false
		}
		decimals, left, right = append(decimals, decimal), nextLeft, nextRight
	}
	return !slices.IsSorted(decimals)
}

// numbersBy cuts each label in three with a pattern, and reads the middle part. It returns nil unless all labels
// have the same text before that part, which is the prefix, and the same text after it.
func numbersBy(pattern *regexp.Regexp, read func(string) (float64, bool), labels []string) (numbers []float64, prefix string) {
	var suffix string
	for i, label := range labels {
		parts := pattern.FindStringSubmatch(label)
		if parts == nil || i > 0 && (parts[1] != prefix || parts[3] != suffix) {
			return nil, ""
		}
		number, ok := read(parts[2])
		if !ok {
			return nil, ""
		}
		numbers, prefix, suffix = append(numbers, number), parts[1], parts[3]
	}
	return numbers, prefix
}

// hourOf reads a time of day as the hours since midnight.
func hourOf(clock string) (hours float64, ok bool) {
	stamp, ok := spell.ParseStamp("1970-01-01 " + clock)
	wall, _ := stamp.Wall(spell.YMD)
	return float64(wall.Unix()) / 3600, ok
}

// fallsIn counts the numbers that are less than the one before.
func fallsIn(numbers []float64) (falls int) {
	for i := 1; i < len(numbers); i++ {
		if numbers[i] < numbers[i-1] {
			falls++
		}
	}
	return falls
}

// wrapsAround reports whether numbers rise but for one fall to below the first, as the hours of a day from 6:00 to
// 5:00 do.
func wrapsAround(numbers []float64) bool {
	return fallsIn(numbers) == 1 && numbers[len(numbers)-1] < numbers[0]
}

// betterPoints returns labels in the order of their numbers, in two cases: they are in another order (h1, h10, h2),
// or they are measurements (400 nm) that are unevenly spaced. For measurements it also returns their numbers as a
// grid. In any other case it returns nil.
func betterPoints(labels []string) (ordered []string, grid []float64) {
	numbers, measured := labelNumbers(labels)
	grid = slices.Sorted(slices.Values(numbers))
	if len(numbers) < 3 || len(slices.Compact(slices.Clone(grid))) < len(grid) {
		return nil, nil
	}
	step := (grid[len(grid)-1] - grid[0]) / float64(len(grid)-1)
	even := true
	for i, position := range grid {
		even = even && math.Abs(position-grid[0]-float64(i)*step) <= step/10
	}
	// Hours and angles wrap around, and a few names such as PM10, PM2.5 and PM1 may be those of separate sensors.
	// Neither excuses names that are sorted as text, such as 10, 11, 8, 9.
	const fullTurn, fewSensors = 360, 3
	intended := wrapsAround(numbers) && grid[len(grid)-1] <= fullTurn || !measured && len(labels) <= fewSensors
	inOrder := slices.IsSorted(numbers) || intended && !slices.IsSorted(labels)
	if inOrder && (!measured || even) {
		return nil, nil
	}
	numberOf := map[string]float64{}
	for i, label := range labels {
		numberOf[label] = numbers[i]
	}
	ordered = slices.SortedFunc(slices.Values(labels), func(a, b string) int { return cmp.Compare(numberOf[a], numberOf[b]) })
	if !measured {
		grid = nil
	}
	return ordered, grid
}

// labelWarnings warns of points that are taken in an order, or at a spacing, that their names contradict.
func labelWarnings(p config.Profile) []string {
	if ordered, _ := betterPoints(p.Labels); ordered == nil || p.Grid != nil || p.Range != nil || p.Scale == "standardize" {
		return nil
	}
	return []string{"the points are taken as equally spaced and in the columns' order, which the numbers in their names are not; " +
		"if they lie along a curve, set profile.labels and profile.grid, as meanwatch init does"}
}
