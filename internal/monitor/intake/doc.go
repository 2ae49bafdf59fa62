// Package intake turns rows, from messages or files, into changes on a monitor's grid, or says why it will
// not. Ingest and analyze share it, so they accept the same visits.
//
// A [Gate] judges one row at a time. [Gate.Admit] checks the row and returns the change that it makes: a visit,
// a retraction or an erasure. On the way it interpolates missing values, and resamples a profile that has
// positions of its own (interpolate.go). [Gate.Room] then checks the limits on the number of visits. The gate
// remembers nothing, so its caller gives each change a version and judges whether it is late. Package
// sufficient explains versions and erasure.
//
// [Files] reads rows from files for a monitor. It fills in the settings that the monitor leaves open from the files'
// layout (infer.go), and matches their columns to the profile's points (columns.go). A [History] keeps the rows for a replay.
package intake
