package study

import (
	"context"

	"github.com/meanwatch/meanwatch/sufficient/gof"
)

var level = Experiment{Name: "level", Summary: "How often the test rejects a true hypothesis (paper)", Runs: 2000, run: runLevel}

var paperModes = []int{4, 5, 25}

// paperLevels is by modes, then by subjects.
var paperLevels = [][]float64{{0.046, 0.059, 0.053}, {0.047, 0.060, 0.051}, {0.049, 0.059, 0.044}}

type levelKey struct {
	modes, subjects int
	literal         bool
}

func runLevel(ctx context.Context, o Options) (Report, error) {
	return levelTable(ctx, o, paperModes, paperSizes)
}

// levelTable runs the experiment for the first few of the paper's numbers of modes, and of its sizes.
func levelTable(ctx context.Context, o Options, modeCounts, sizes []int) (Report, error) {
	got, err := repeat(ctx, o, func(seed uint64, record map[levelKey]float64) error {
		fleet, ours := design("zero", sizes[len(sizes)-1], testPoints, seed).Sample(), defaultTest(gof.Zero, seed)
		for _, n := range sizes {
			first := head(fleet, n)
			for _, modes := range modeCounts {
				ours.Modes = [2]int{1, modes}
				for literal, settings := range map[bool]gof.Options{true: literalTest(modes, seed), false: ours} {
					result, err := test(first, settings)
					if err != nil {
						return err
					}
					record[levelKey{modes, n, literal}] = indicator(result.PValue <= nominal)
				}
			}
		}
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	table := newTable("level", "Rejections of a true zero mean at level 0.05", "modes", "subjects", "paper", "literal", "default")
	for i, modes := range modeCounts {
		for j, n := range sizes {
			table.add(count(modes), count(n), number("%.3f", paperLevels[i][j]),
				got[levelKey{modes, n, true}].rateCell(), got[levelKey{modes, n, false}].rateCell())
		}
	}
	return Report{Tables: []Table{table}}, nil
}
