// Package change asks whether a fleet's subjects have changed lately: since when, by how much, and
// which ones. It compares each subject with itself, so the subjects' levels, and their arrivals and
// departures, do not count. docs/unchanged.md explains the method.
//
// # The test
//
// Let r be a visit's residual: its profile less what is normal for its subject, scaled and bounded. Let p be a
// candidate shape of change at the visit's time, less the same. A subject's contrast is Σ p r / |p| over its
// visits, and a unit's contrast C is the sum of its subjects'. In a quiet fleet each C is as likely to point one
// way as the opposite. The statistic is |Σ C|² over the units, as a normal score, at its highest over all shapes
// and views. It is compared with the same statistic after each C has been given a random sign.
//
// # Words used in the code
//
//	stretch    the visits that one search looks at, by their indexes in the pool
//	phase      a part of the cycle, such as a day of the week
//	cell       one subject's visits in one phase
//	normal     a subject's own level in each cell, its slope if there is a trend, and its part in each known change
//	shape      how a change unfolds in time: a step or a ramp from 0 to 1
//	pattern    a shape at one subject's times, less what normal explains of it
//	features   a profile reduced to a row of bounded length
//	view       the part of the features, or the direction in them, by which contrasts are compared
//	unit       what gets one random sign: a subject, or in a large fleet a group of subjects
//	excursion  a run of a subject's visits that is far from its visits on either side
//
// # The files
//
// The work has four steps, each in the files named:
//
//   - [NewFleet] sorts a pool's visits by subject and finds the wild ones (fleet.go, noise.go, wild.go,
//     excursions.go, shared.go).
//   - [Fleet.Test] takes from each subject what is normal for it (stretch.go, subject_model.go, phases.go), bounds what one visit can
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
