// Package schemas defines the Arrow schema of every topic, once.
//
// [Visits] is what producers send and [Contributions] is the changelog between the two stages.
// Every other format is a Go struct that implements [Record]. [Of] derives its schema from the
// struct's json tags, so JSON, Arrow and Parquet share their names.
//
// Each schema carries its kind and format version as metadata. A reader ignores columns that it
// does not know and leaves absent ones zero, so adding a column needs no new version.
//
// Beside the code, config.schema.json is the JSON Schema of the configuration, for editors. It cannot
// check that settings fit one another, as the parser does.
package schemas
