package integration

import "fmt"

// A resultCase is one run of analyze. A release's fixture holds its own copy of each, so changing
// the list below affects only releases that are recorded later.
type resultCase struct {
	// Input is a file in inputsFolder, or the simulate command that writes one.
	Input string `json:"input"`
	// Settings are the monitor's, as the inside of a YAML mapping. With none, analyze gets no configuration.
	// INPUTS stands for the path of inputsFolder.
	Settings string `json:"settings"`
}

// largeFleet has more subjects than the default number of groups, and more points than a kernel's tile.
const largeFleet = "simulate --subjects 1500 --points 19 --mean zero --drift 0.1 --onset 0.5"

// resultCases returns the runs to record. Most ask for a short grid of times, which keeps the fixture small.
func resultCases() []resultCase {
	cases := []resultCase{{Input: "wide.csv"}, {Input: "dated.csv"}}
	add := func(input, estimate, rest string) {
		cases = append(cases, resultCase{input, fmt.Sprintf("estimate: {grid: 4, %s}, %s", estimate, rest)})
	}
	for _, estimate := range []string{
		"method: spacings, band: 0.95", "method: spacings-literal, terms: 4", "method: spacings-point, terms: 4",
		"method: obs, terms: 4", "method: obs, terms: 4, density: uniform, band: 0.9", "method: subj, terms: 4, density: [1, 2, 1]",
		"method: mc, terms: 4", "method: least-squares", "method: least-squares, degree: 1, terms: 3, band: 0.9",
		"method: local-linear", "method: local-linear, bandwidth: 0.2", "method: p-spline", "method: p-spline, penalty: 0.1",
		"terms: rate", "degree: 2, folds: 3",
	} {
		add("wide.csv", estimate, "")
	}
	const (
		forms = "{hypothesis: zero}, {hypothesis: constant}, {hypothesis: linear}, {hypothesis: quadratic}"
		files = "{hypothesis: baseline, file: 'INPUTS/baseline.csv'}, {hypothesis: reference, file: 'INPUTS/reference.csv'}"
	)
	for _, rest := range []string{
		"tests: [" + forms + ", " + files + "]",
		"tests: [{name: literal, weights: spacings-literal}, {name: density, weights: known-density}]",
		"tests: [{name: mammen, multipliers: mammen}, {name: normal, multipliers: normal}]",
		"tests: [{name: grouped, groups: 16}, {name: ungrouped, groups: off}]",
		"tests: [{name: modes, modes: [2, 4]}, {name: lenient, draws: 199, level: 0.2, tolerance: 0.1}]",
		"seed: 7",
		"time: {window: 60}",
		"time: {window: 60, quorum: 25}",
		"time: {domain: [-10, 120]}",
		"time: {origin: first_visit}",
		"time: {origin: first_visit, domain: [0, 100]}",
		"profile: {channels: 2}",
		"profile: {grid: [0, 1, 3, 7]}",
		"profile: {measure: uniform}",
		"profile: {measure: [1, 0, 2, 5]}",
		"profile: {scale: standardize}, tests: [" + forms + ", " + files + "]",
		"columns: {profile: [p2, p4]}",
	} {
		add("wide.csv", "terms: auto", rest)
	}
	add("dated.csv", "terms: auto", "time: {window: 30d}")
	add("dated.csv", "terms: auto", "time: {domain: [2026-02-20, 2026-05-10], zone: Europe/Paris}")
	add("dated.csv", "terms: auto", "time: {origin: first_visit}")
	add("long.csv", "terms: auto", "columns: {channel: channel, position: position, value: value}")
	add("series.csv", "terms: auto", "columns: {value: value, period: 24h}")
	add(largeFleet, "band: 0.95", "tests: ["+forms+", {name: ungrouped, groups: off}]")
	return cases
}
