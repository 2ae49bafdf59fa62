package parquetfile

import (
	"errors"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// Column reads one field, a row at a time. After an error it must not be read again.
//
// A column is a series of entries. An entry's repetition level says which list it continues, with 0 for
// a new row. Its definition level counts the optional and repeated fields above it that are present, and
// only an entry with the highest has a value.
type Column struct {
	Name string

	file *File
	// leaf is the column's index among the schema's leaves, and so among each row group's chunks.
	leaf int
	// physical is the type in which values are stored, and width is as [element.width] returns it.
	physical int64
	width    int
	// lists holds, from the outer list inwards, the definition level from which that list has an element.
	lists []uint64

	// The current chunk. Its next page starts at the file offset at, and its last page ends at end.
	nextGroup      int
	codec, at, end int64
	rows           int64 // not yet read
	encodings      uint64
	dictionary     dictionary

	// The current page.
	page                     []byte
	repetitions, definitions levels
	values                   decoder
	inChunk, inPage          int64 // entries not yet read

	// The current entry.
	repetition, definition uint64
	value                  *wire.Column
	converted              [decimalBytes]byte // room for a value whose layout differs in Arrow
	// ahead says that the entry was read to find the end of a list, and belongs to the next row.
	ahead bool
}

var errValues = damaged("a page does not hold the values that it declares")

// IsList says whether to read the column with [Column.NextList] or with [Column.Next].
func (c *Column) IsList() bool { return len(c.lists) > 0 }

// Next returns the next row's value as element 0 of an Arrow column, or nil for a null.
// It is valid until the next call.
func (c *Column) Next() (*wire.Column, error) {
	if err := c.startRow(); err != nil {
		return nil, err
	}
	value, err := c.readValue()
	if err != nil {
		return nil, err
	}
	return value, c.endRow()
}

// startRow makes the row's first entry the current one.
func (c *Column) startRow() error {
	for c.rows == 0 {
		if err := c.startChunk(); err != nil {
			return err
		}
	}
	c.rows--
	if c.ahead {
		c.ahead = false
		return nil
	}
	if err := c.readEntry(); err != nil {
		return err
	}
	if c.repetition != 0 {
		return errValues
	}
	return nil
}

// endRow returns an error if the last row of a chunk has been read and entries are left over.
func (c *Column) endRow() error {
	if c.rows == 0 && (c.inChunk > 0 || c.ahead) {
		return damaged("it has more rows than the footer says")
	}
	return nil
}

// startChunk moves on to the column's chunk of the next row group.
func (c *Column) startChunk() error {
	group := c.file.groups[c.nextGroup]
	c.nextGroup++
	chunk := group.chunks[c.leaf]
	if chunk.elsewhere {
		return errors.New("it is encrypted, or stored in another file")
	}
	start := chunk.start()
	if start < 0 || chunk.size < 0 || chunk.size > c.file.size-start {
		return damaged("it lies outside the file")
	}
	c.codec, c.at, c.end = chunk.codec, start, start+chunk.size
	c.rows, c.inChunk, c.inPage = group.rows, chunk.values, 0
	c.encodings, c.dictionary.count = chunk.encodings, 0
	return nil
}

// readEntry reads the levels of the next entry. That may load a new page, which overwrites the last value.
func (c *Column) readEntry() error {
	if c.inChunk <= 0 {
		return damaged("it has fewer rows than the footer says")
	}
	for c.inPage == 0 {
		if err := c.nextPage(); err != nil {
			return err
		}
	}
	c.inChunk--
	c.inPage--
	var hasRepetition, hasDefinition bool
	c.repetition, hasRepetition = c.repetitions.next()
	c.definition, hasDefinition = c.definitions.next()
	if !hasRepetition || !hasDefinition {
		return errValues
	}
	return nil
}

// readValue returns the value of the current entry, or nil if it has none.
func (c *Column) readValue() (*wire.Column, error) {
	if c.definition < c.definitions.highest || c.value.Kind == wire.Null {
		return nil, nil
	}
	value, ok := c.values()
	switch {
	case !ok || c.width > 0 && len(value) != c.width:
		return nil, errValues
	case c.physical == int96Type:
		value = le.AppendUint64(c.converted[:0], uint64(int96Micros(value)))
	case c.value.Kind == wire.Decimal && (c.physical == bytesType || c.physical == fixedBytesType):
		if !widenDecimal(&c.converted, value) {
			return nil, errors.New("a decimal is empty or has more than 76 digits")
		}
		value = c.converted[:]
	}
	c.value.Set(value)
	return c.value, nil
}
