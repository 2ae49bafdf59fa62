package study

import (
	"fmt"
)

// The paper's three tables of tunings, with rows by mean and then by size.
var (
	paperTunings = []struct{ share, terms, bandwidth, penalty float64 }{
		{0.95, 7, 0.065, 7.0e-3}, {0.98, 8, 0.057, 3.4e-3}, {1, 9, 0.050, 1.6e-3},
		{0.99, 8, 0.050, 1.6e-3}, {1, 8, 0.050, 1.6e-3}, {1, 9, 0.050, 7.8e-4},
		{0.79, 5, 0.074, 0.014}, {0.94, 5, 0.065, 7.0e-3}, {0.99, 5, 0.057, 7.0e-3},
	}
	// paperFixed holds the terms at each degree: the median, then the quartiles.
	paperFixed = [][3][3]int{
		{{15, 14, 17}, {13, 11, 13}, {7, 6, 8}},
		{{18, 16, 20}, {15, 13, 17}, {8, 7, 9}},
		{{22, 20, 24}, {19, 17, 21}, {9, 9, 10}},
	}
	paperDensities = map[string][]struct{ share, terms float64 }{
		"obs, kde": {{0.88, 4}, {0.93, 5}, {0.95, 7}},
		"obs":      {{0.95, 4}, {0.95, 5}, {0.97, 7}},
		"mc":       {{1, 6}, {1, 8}, {1, 9}},
	}
)

// usualModel returns the most frequent degree with its share of the runs, and the median terms of those runs.
func usualModel(degrees, terms values) (degreeCell, termsCell Cell) {
	var byDegree [3]values
	usual := 0
	for run, degree := range degrees {
		byDegree[int(degree)] = append(byDegree[int(degree)], terms[run])
		if len(byDegree[int(degree)]) > len(byDegree[usual]) {
			usual = int(degree)
		}
	}
	return degreeShare(usual, float64(len(byDegree[usual]))/float64(len(degrees))), number("%.0f", byDegree[usual].median())
}

func degreeShare(degree int, share float64) Cell {
	return label(fmt.Sprintf("%d in %.0f%%", degree, 100*share))
}

func (f fits) model(s setting, estimator string) (degree, terms Cell) {
	return usualModel(f[fitKey{s, estimator, "degree"}], f[fitKey{s, estimator, "terms"}])
}

func (f fits) tunings() Table {
	table := newTable("selection-tunings", "The most frequent degree of the literal estimator, and median tunings",
		"mean", "subjects", "degree", "paper's degree", "terms", "paper's terms", "bandwidth", "paper's bandwidth", "penalty", "paper's penalty")
	for i, paper := range paperTunings {
		s := setting{paperMeans[i/len(paperSizes)], paperSizes[i%len(paperSizes)]}
		degree, terms := f.model(s, "literal")
		table.add(label(s.mean), count(s.subjects), degree, degreeShare(2, paper.share), terms, number("%.0f", paper.terms),
			number("%.3f", f[fitKey{s, "local-linear", "bandwidth"}].median()), number("%.3f", paper.bandwidth),
			number("%.2g", f[fitKey{s, "p-spline", "penalty"}].median()), number("%.2g", paper.penalty))
	}
	return table
}

func (f fits) fixedDegrees() Table {
	table := newTable("selection-degrees", "Terms selected on mu1 at a fixed degree: median and quartiles", "subjects", "degree", "terms", "paper's terms")
	for i, n := range paperSizes {
		for degree, quartiles := range paperFixed[i] {
			paper := values{float64(quartiles[0]), float64(quartiles[1]), float64(quartiles[2])}
			ours := f[fitKey{setting{"mu1", n}, fmt.Sprint("degree ", degree), "terms"}]
			table.add(count(n), count(degree), ours.quartilesCell("%.0f"), paper.quartilesCell("%.0f"))
		}
	}
	return table
}

func (f fits) densities() Table {
	table := newTable("selection-densities", "What the estimators that divide by a density select on mu1",
		"estimator", "subjects", "degree", "paper's degree", "terms", "paper's terms")
	for _, c := range competitors {
		for i, paper := range paperDensities[c.name] {
			degree, terms := f.model(setting{"mu1", paperSizes[i]}, c.name)
			table.add(label(c.name), count(paperSizes[i]), degree, degreeShare(2, paper.share), terms, number("%.0f", paper.terms))
		}
	}
	return table
}

func (f fits) logRatios(s setting, estimator string) values {
	return f[fitKey{s, estimator, "error"}].logRatios(f[fitKey{s, "literal", "error"}])
}

func (f fits) errors() Table {
	table := newTable("selection-errors", "Median paired log-ratio of squared error to the literal estimator's; above zero, that one is better", "mean", "estimator")
	for _, n := range paperSizes {
		table.Columns = append(table.Columns, fmt.Sprint(n, " subjects"))
	}
	for _, mean := range paperMeans {
		for _, c := range competitors {
			if c.mu1Only && mean != "mu1" {
				continue
			}
			row := []Cell{label(mean), label(c.name)}
			for _, n := range paperSizes {
				row = append(row, f.logRatios(setting{mean, n}, c.name).medianCell("%+.3f"))
			}
			table.add(row...)
		}
	}
	return table
}

func (f fits) figures() []figure {
	boxes := func(s setting, names ...string) panel {
		p := panel{title: fmt.Sprintf("%s, %d subjects", s.mean, s.subjects)}
		for _, name := range names {
			p.boxes = append(p.boxes, box{name, f.logRatios(s, name)})
		}
		return p
	}
	const y = "log-ratio of error to literal"
	smoothers, series := figure{name: "selection-smoothers", y: y}, figure{name: "selection-series", y: y}
	for i, mean := range paperMeans {
		smoothers.panels = append(smoothers.panels, boxes(setting{mean, 200}, "default", "local-linear", "p-spline", "rate"))
		series.panels = append(series.panels, boxes(setting{"mu1", paperSizes[i]}, "degree 0", "degree 1", "obs, kde", "obs", "mc"))
	}
	return []figure{smoothers, series}
}
