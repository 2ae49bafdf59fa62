package wire

import (
	"encoding/hex"
	"fmt"
	"sort"
	"strconv"
)

// Column is a field of a schema together with its values in the current batch.
//
// To read element i, call [Column.At], and then an accessor for the Kind of the column it returns.
type Column struct {
	Name string
	dataType
	Children []*Column
	Len      int

	hasNulls   bool
	validity   []byte   // a bit for each element, which is 0 for a null; unused without hasNulls
	data       []byte   // values, offsets, views or indices
	extra      []byte   // a binary's bytes or a list view's sizes
	heaps      [][]byte // what views point into
	dictionary *dictionary
}

// Values returns the column that gives the type of c's values: c itself, unless it is encoded.
func (c *Column) Values() *Column {
	switch c.layout {
	case dictionaryLayout:
		return c.dictionary.values.Values()
	case runLayout:
		return c.Children[1].Values()
	}
	return c
}

// At returns the column and the index at which element i is really stored, behind any dictionary or
// run ends. It returns a nil column for a null. It may be called on a nil column, whose elements are all null.
func (c *Column) At(i int) (*Column, int) {
	for c != nil && !c.isNull(i) {
		switch c.layout {
		case nullLayout:
			return nil, 0
		case dictionaryLayout:
			c, i = c.dictionary.at(c.Int(i))
		case runLayout:
			c, i = c.Children[1], c.Children[0].runOf(i)
		default:
			return c, i
		}
	}
	return nil, 0
}

// runOf returns the index of the run that holds element i, given that c holds the runs' ends.
func (c *Column) runOf(i int) int {
	return sort.Search(c.Len, func(k int) bool { return c.Int(k) > int64(i) })
}

func (c *Column) isNull(i int) bool { return c.hasNulls && !bit(c.validity, i) }

func bit(bitmap []byte, i int) bool { return bitmap[i>>3]>>(i&7)&1 != 0 }

// Bool returns an element of a Bool column.
func (c *Column) Bool(i int) bool { return bit(c.data, i) }

// Int returns an element of an Integer column. An unsigned one from 2^63 up comes out negative.
func (c *Column) Int(i int) int64 {
	value := signed(c.data, c.width, i)
	if c.unsigned && c.width < 8 {
		value &= 1<<(8*c.width) - 1
	}
	return value
}

// Span returns the range of its child that an element of a List column covers.
func (c *Column) Span(i int) (from, to int) {
	if c.layout == fixedListLayout {
		return i * c.width, (i + 1) * c.width
	}
	from = int(signed(c.data, c.width, i))
	if c.layout == listViewLayout {
		return from, from + int(signed(c.extra, c.width, i))
	}
	return from, int(signed(c.data, c.width, i+1))
}

// inlineBytes is the longest string that a view holds in itself.
const inlineBytes = 12

// view returns element i of a column of views: the string's size and, if that exceeds inlineBytes,
// which of c.heaps holds it at which offset.
func (c *Column) view(i int) (size, heap, offset int) {
	return int(signed(c.data, 4, 4*i)), int(signed(c.data, 4, 4*i+2)), int(signed(c.data, 4, 4*i+3))
}

// Bytes returns an element of a Text column, without copying it. It need not be UTF-8.
func (c *Column) Bytes(i int) []byte {
	if c.layout == binaryLayout {
		from, to := c.Span(i)
		return c.extra[from:to]
	}
	if c.layout == fixedLayout {
		return c.data // Only a [Scalar] has text in this layout.
	}
	size, heap, offset := c.view(i)
	if size <= inlineBytes {
		return c.data[c.width*i+4:][:size]
	}
	return c.heaps[heap][offset:][:size]
}

// LabelBytes returns about how long the [Column.Label] of a Text or a FixedBinary is, without making it.
func (c *Column) LabelBytes(i int) int {
	if c.Kind == Text {
		return len(c.Bytes(i))
	}
	return 2 * c.width
}

// Label returns an element of a Text, FixedBinary or [Column.Whole] column as text. A fixed-size
// binary is given in hexadecimal, and as a UUID if it has 16 bytes.
func (c *Column) Label(i int) string {
	switch {
	case c.Kind == Text:
		return string(c.Bytes(i))
	case c.Kind == Decimal:
		return c.unscaled(i).String()
	case c.Kind == Integer && c.unsigned:
		return strconv.FormatUint(uint64(c.Int(i)), 10)
	case c.Kind == Integer:
		return strconv.FormatInt(c.Int(i), 10)
	}
	b := c.data[i*c.width:][:c.width]
	if len(b) == 16 {
		return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	}
	return hex.EncodeToString(b)
}
