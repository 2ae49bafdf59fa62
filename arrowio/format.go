package arrowio

import (
	"fmt"
	"math"
	"strconv"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
)

// checkFormat fails unless the schema is of the given kind, in a version that this release reads.
func checkFormat(schema *wire.Schema, want string) error {
	kind := schema.Metadata(schemas.KindKey)
	if kind == "" {
		return fmt.Errorf("the message has no %s in its metadata, so meanwatch did not write it", schemas.KindKey)
	}
	if kind != want {
		return fmt.Errorf("the message is of kind %.40q, not %q", kind, want)
	}
	return checkVersion(schema)
}

// checkVersion fails if the schema names a format version that is newer than this release's.
func checkVersion(schema *wire.Schema) error {
	text := schema.Metadata(schemas.VersionKey)
	if text == "" {
		return nil
	}
	if version, err := strconv.Atoi(text); err != nil || version > schemas.Version {
		return fmt.Errorf("the message has format version %.20q and this release reads up to %d; upgrade meanwatch", text, schemas.Version)
	}
	return nil
}

// allowance is the memory that a message of our own may expand to. Ours are not compressed, so any
// that we wrote is well within it.
func allowance(message []byte) int {
	return int(min(64<<20+16*int64(len(message)), math.MaxInt))
}
