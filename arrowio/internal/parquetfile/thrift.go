package parquetfile

import (
	"encoding/binary"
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

// walker steps through Thrift's compact encoding without allocating. Once it has been through a
// value, every list and string in it is known to be as long as it says.
type walker struct {
	data  []byte
	visit func(at path, value int64)
	bad   bool
}

// walk calls visit for each integer and boolean field of the struct that data starts with, and
// returns the struct's size.
func walk(data []byte, visit func(at path, value int64)) (int, error) {
	w := walker{data: data, visit: visit}
	if w.value(thriftStruct, 0, 0); w.bad {
		return 0, errThrift
	}
	return len(data) - len(w.data), nil
}

func (w *walker) value(kind byte, at path, depth int) {
	if depth > maxThriftDepth {
		w.bad = true
		return
	}
	switch kind {
	case thriftTrue, thriftFalse, thriftByte:
		w.skip(1)
	case thriftInt16, thriftInt32, thriftInt64:
		w.visit(at, w.integer())
	case thriftDouble:
		w.skip(8)
	case thriftBinary:
		w.skip(w.varint())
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
		w.fields(at, depth)
	default: // Parquet has no maps.
		w.bad = true
	}
}

func (w *walker) fields(parent path, depth int) {
	var id int64
	for header := w.byte(); header&15 != thriftStop && !w.bad; header = w.byte() {
		if id += int64(header >> 4); header>>4 == 0 {
			id = w.integer()
		}
		at := parent<<8 | path(min(uint16(id), 255))
		if kind := header & 15; kind == thriftTrue || kind == thriftFalse {
			w.visit(at, int64(thriftFalse-kind))
		} else {
			w.value(kind, at, depth+1)
		}
	}
}

func (w *walker) skip(size uint64) {
	if size > uint64(len(w.data)) {
		w.bad = true
		return
	}
	w.data = w.data[size:]
}

func (w *walker) byte() (b byte) {
	if len(w.data) > 0 {
		b = w.data[0]
	}
	w.skip(1)
	return b
}

func (w *walker) varint() uint64 {
	value, size := binary.Uvarint(w.data)
	if size <= 0 {
		w.bad = true
		return 0
	}
	w.data = w.data[size:]
	return value
}

func (w *walker) integer() int64 {
	zigzag := w.varint()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}
