// Package sweep makes the passes over a pool's profiles, which take most of a look's time. There are two.
//
// [Folds] goes through the visits in time order. For each fold of a cross-validation it sums the [Moments] from
// which estimators are fitted and compared. It works on a chunk of a few hundred visits at a time (chunk.go).
// Holding a fold out changes only the weights of its visits' neighbours, so one pass serves all folds (shifts.go).
// In a large sample, a few powers of time stand in for the cosines within a chunk (local.go).
//
// [Blocks] goes unit by unit, where a unit is a subject or a group of them (units.go). It sums each unit's
// weighted residuals. Tests and bands bootstrap those sums.
//
// A long profile is cut into [Panels] of points, each with a pass of its own. Work is cut by the size of the
// data and summed in a fixed order, so results do not depend on the number of cores.
package sweep
