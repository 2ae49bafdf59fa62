// Package change asks whether a fleet's subjects have changed lately: since when, by how much, and
// which ones. It compares each subject with itself, so the subjects' levels, and their arrivals and
// departures, do not count. docs/unchanged.md explains the method.
//
// The work has four steps, each in the files named:
//
//   - [NewFleet] sorts a pool's visits by subject and finds the wild ones (fleet.go, noise.go, wild.go,
//     excursions.go, shared.go).
//   - [Fleet.Test] takes from each subject what is normal for it (own.go, phases.go), bounds what one visit can
//     do (features.go, residuals.go, scaling.go), and asks at many onsets whether different subjects moved in the
//     same way (test.go, contrasts.go, paths.go).
//   - If they did, [Result.Describe] finds the exact onset and any other changes (describe.go, onset.go,
//     onset_fit.go).
//   - It then measures the change in the profiles' own units (size.go), and follows it over time and
//     from subject to subject (course.go, subjects.go).
//
// An alert rule remembers changes from look to look. known.go lets it test beyond them, and measure them again.
//
// [Fleet.Singles] asks instead which single subjects have moved on their own (single.go, single_fit.go, single_peers.go).
//
// Every result is a function of the set of visits and the options. The number of cores does not change a bit.
package change
