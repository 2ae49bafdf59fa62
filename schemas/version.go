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

// versioned returns a schema that has its kind and the format version as metadata.
func versioned(kind string, fields []arrow.Field) *arrow.Schema {
	metadata := arrow.NewMetadata([]string{KindKey, VersionKey}, []string{kind, strconv.Itoa(Version)})
	return arrow.NewSchema(fields, &metadata)
}
