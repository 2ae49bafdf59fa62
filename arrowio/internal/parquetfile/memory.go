package parquetfile

import (
	"fmt"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// memory counts the bytes that are held for a file: its metadata, and a page and a dictionary of each column.
type memory struct {
	limit, held int64
	// expanded counts the bytes of all pages so far, which bounds the time that they take.
	expanded int64
}

// hold counts more bytes, or fails if they would pass the limit.
func (m *memory) hold(bytes int64) error {
	if bytes > m.limit-m.held {
		return fmt.Errorf("%w: the limit is %d MiB at a time, so write smaller pages and row groups, or fewer columns",
			wire.ErrTooLarge, m.limit>>20)
	}
	m.held += bytes
	return nil
}

// resize returns a buffer of the given size in place of one that it returned before, or of nil.
// The old content may be lost.
func (m *memory) resize(buffer []byte, size int64) ([]byte, error) {
	if size <= int64(cap(buffer)) {
		return buffer[:size], nil
	}
	if err := m.hold(size - int64(cap(buffer))); err != nil {
		return buffer, err
	}
	return make([]byte, size), nil
}

// expand counts a page that is about to be decompressed.
func (m *memory) expand(bytes int64) error {
	if bytes > wire.Turnover*m.limit-m.expanded {
		return fmt.Errorf("%w: the limit is %d MiB in all, so write the file without compression", wire.ErrTooLarge, wire.Turnover*m.limit>>20)
	}
	m.expanded += bytes
	return nil
}
