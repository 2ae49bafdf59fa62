package parquetfile

import (
	"cmp"
	"errors"
)

var errThrift = errors.New("its metadata is unreadable")

// The types of Thrift's compact protocol.
const (
	thriftStop = iota
	thriftTrue
	thriftFalse
	thriftByte
	thriftInt16
	thriftInt32
	thriftInt64
	thriftDouble
	thriftBinary
	thriftList
	thriftSet
	thriftMap
	thriftStruct
)

const maxThriftDepth = 16

// path is the ids of the fields that lead to a value, a byte for each: 0x0205 is field 5 of field 2.
type path uint64

// visitor receives what [walk] finds. The elements of a list all have the list's own path.
type visitor interface {
	// begin is called at the start of each struct, and ends the walk by returning an error.
	begin(at path) error
	// number is called for each integer, and for each boolean field as 0 or 1.
	number(at path, value int64)
	// text is called for each string, which is a part of the data.
	text(at path, value []byte)
}

// walker steps through Thrift's compact encoding without allocating, so a false length costs nothing.
type walker struct {
	cursor
	visitor visitor
	err     error // the visitor's
}

// walk shows a visitor the struct that data starts with, and returns the struct's size.
func walk(data []byte, v visitor) (int, error) {
	w := walker{cursor: cursor{data: data}, visitor: v}
	w.value(thriftStruct, 0, 0)
	if w.bad {
		return 0, cmp.Or(w.err, errThrift)
	}
	return len(data) - len(w.data), nil
}

// value reads one value of the given type. Any failure sets w.bad.
func (w *walker) value(kind byte, at path, depth int) {
	if depth > maxThriftDepth {
		w.bad = true
		return
	}
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		w.take(1)
	case thriftInt16, thriftInt32, thriftInt64:
		w.visitor.number(at, w.integer())
	case thriftDouble:
		w.take(8)
	case thriftBinary:
		w.visitor.text(at, w.take(w.varint()))
	case thriftList, thriftSet:
		header := w.byte()
		count := uint64(header >> 4)
		if count == 15 {
			count = w.varint()
		}
		for ; count > 0 && !w.bad; count-- {
			w.value(header&15, at, depth+1)
		}
	case thriftStruct:
		w.err = w.visitor.begin(at)
		if w.err != nil {
			w.bad = true
			return
		}
		w.fields(at, depth)
	default: // Parquet has no maps.
		w.bad = true
	}
}

// fields reads a struct's fields. Each starts with a byte whose low half is its type, and whose high half
// is the step from the last field's id, or 0 if the id follows in full.
func (w *walker) fields(parent path, depth int) {
	var id int64
	for header := w.byte(); header&15 != thriftStop && !w.bad; header = w.byte() {
		id += int64(header >> 4)
		if header>>4 == 0 {
			id = w.integer()
		}
		// An id that does not fit a byte becomes 255. No byte is zero, so a deep path never equals a shallow one.
		at := parent<<8 | 255
		if id > 0 && id < 255 {
			at = parent<<8 | path(id)
		}
		if kind := header & 15; kind == thriftTrue || kind == thriftFalse {
			w.visitor.number(at, int64(thriftFalse-kind)) // A boolean field's type is its value.
		} else {
			w.value(kind, at, depth+1)
		}
	}
}
