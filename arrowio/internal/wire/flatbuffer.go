package wire

import "encoding/binary"

// flatbuffer reads Arrow's metadata. A read out of bounds gives zero and sets bad, so that a
// caller can read many fields and check once.
type flatbuffer struct {
	data []byte
	bad  bool
}

var zeros [8]byte

// at returns size bytes, at most eight, from position pos.
func (f *flatbuffer) at(pos, size int) []byte {
	if pos < 0 || pos > len(f.data)-size {
		f.bad = true
		return zeros[:size]
	}
	return f.data[pos : pos+size]
}

func (f *flatbuffer) int32(pos int) int { return int(int32(le.Uint32(f.at(pos, 4)))) }

// follow returns the position that the offset at pos points to.
func (f *flatbuffer) follow(pos int) int { return pos + f.int32(pos) }

// root returns the outermost table.
func (f *flatbuffer) root() table { return f.table(0) }

// table returns the table that the offset at pos points to.
func (f *flatbuffer) table(pos int) table {
	pos = f.follow(pos)
	vtable := pos - f.int32(pos)
	size := int(le.Uint16(f.at(vtable, 2)))
	if f.bad || size < 4 || size > len(f.data)-vtable {
		f.bad = true
		return table{buffer: f}
	}
	return table{buffer: f, pos: pos, slots: int32(size-4) / 2, vtable: int32(vtable + 4)}
}

// table is a flatbuffer's record. An absent table has position zero and no fields.
type table struct {
	buffer *flatbuffer
	pos    int
	// vtable is the position of the fields' offsets, of two bytes each, and slots is their number.
	vtable, slots int32
}

func (t table) exists() bool { return t.pos != 0 }

// field returns the position of a field, or zero if it is absent.
func (t table) field(slot int32) int {
	if slot >= t.slots {
		return 0
	}
	if offset := int(le.Uint16(t.buffer.data[t.vtable+2*slot:])); offset != 0 {
		return t.pos + offset
	}
	return 0
}

// number returns an integer field of so many bytes. If the field is absent, it returns otherwise.
func (t table) number(slot int32, size int, otherwise int64) int64 {
	pos := t.field(slot)
	if pos == 0 {
		return otherwise
	}
	return signed(t.buffer.at(pos, size), size, 0)
}

// table returns a field that is itself a table.
func (t table) table(slot int32) table {
	pos := t.field(slot)
	if pos == 0 {
		return table{buffer: t.buffer}
	}
	return t.buffer.table(pos)
}

// vector returns where a vector of elements of the given size starts, and their count.
func (t table) vector(slot int32, size int) (start, count int) {
	pos := t.field(slot)
	if pos == 0 {
		return 0, 0
	}
	pos = t.buffer.follow(pos)
	count = t.buffer.int32(pos)
	if t.buffer.bad || count < 0 || int64(count)*int64(size) > int64(len(t.buffer.data)-pos-4) {
		t.buffer.bad = true
		return 0, 0
	}
	return pos + 4, count
}

// bytes returns the contents of a vector of elements of the given size.
func (t table) bytes(slot int32, size int) []byte {
	start, count := t.vector(slot, size)
	return t.buffer.data[start : start+count*size]
}

// signed returns element i of an array of integers of 1, 2, 4 or 8 bytes.
func signed(data []byte, width, i int) int64 {
	switch width {
	case 4:
		return int64(int32(le.Uint32(data[4*i:])))
	case 8:
		return int64(le.Uint64(data[8*i:]))
	case 2:
		return int64(int16(le.Uint16(data[2*i:])))
	}
	return int64(int8(data[i]))
}

var le = binary.LittleEndian
