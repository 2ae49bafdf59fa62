// Package schemas defines the Arrow schema of every topic, once.
//
// [Visits] is what producers send and [Contributions] is the changelog between the two stages.
// Every other format is a Go struct that implements [Record]. [Of] derives its schema from the
// struct's json tags, so JSON, Arrow and Parquet share their names.
//
// Each schema carries its kind and format version as metadata. A reader ignores columns that it
// does not know and leaves absent ones zero, so adding a column needs no new version.
package schemas

import (
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
)

// The keys of every schema's metadata.
const (
	KindKey    = "meanwatch.kind"
	VersionKey = "meanwatch.version"
)

// Version is the format version that this release writes, and the newest that it reads.
const Version = 1

func versioned(kind string, fields []arrow.Field) *arrow.Schema {
	metadata := arrow.NewMetadata([]string{KindKey, VersionKey}, []string{kind, strconv.Itoa(Version)})
	return arrow.NewSchema(fields, &metadata)
}
