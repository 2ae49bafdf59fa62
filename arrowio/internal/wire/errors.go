package wire

import (
	"errors"
	"fmt"
)

var errTruncated = errors.New("the Arrow data is cut short; send or copy all of it, and close the writer before taking its bytes")

// errNoMarker is the errTruncated of a stream that stops where a frame or the end marker should start.
var errNoMarker = fmt.Errorf("%w", errTruncated)

// damaged returns an error for data that breaks the format's rules.
func damaged(format string, args ...any) error {
	return fmt.Errorf("the Arrow data is damaged: "+format, args...)
}
