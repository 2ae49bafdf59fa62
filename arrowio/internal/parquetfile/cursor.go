package parquetfile

import "encoding/binary"

var le = binary.LittleEndian

// cursor takes bytes from the front of data. If they run out it sets bad, and returns zero values.
type cursor struct {
	data []byte
	bad  bool
}

func (c *cursor) take(size uint64) []byte {
	if size > uint64(len(c.data)) {
		c.bad = true
		return nil
	}
	taken := c.data[:size]
	c.data = c.data[size:]
	return taken
}

// takeUpTo is take for bit-packed values, whose padding some writers leave off at the end of a page.
func (c *cursor) takeUpTo(size uint64) []byte { return c.take(min(size, uint64(len(c.data)))) }

// takePrefixed takes a length of four bytes, and returns that many more.
func (c *cursor) takePrefixed() []byte {
	length := c.take(4)
	if c.bad {
		return nil
	}
	return c.take(uint64(le.Uint32(length)))
}

func (c *cursor) byte() byte {
	if b := c.take(1); b != nil {
		return b[0]
	}
	return 0
}

func (c *cursor) varint() uint64 {
	value, size := binary.Uvarint(c.data)
	if size <= 0 {
		c.bad = true
		return 0
	}
	c.data = c.data[size:]
	return value
}

// integer takes a signed varint.
func (c *cursor) integer() int64 {
	zigzag := c.varint()
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// packed is a series of integers of up to 64 bits each, packed from the lowest bit of each byte.
type packed struct {
	data      []byte
	width, at uint64 // in bits
}

// next returns the next integer, or false if the data has run out.
func (p *packed) next() (value uint64, ok bool) {
	first, shift := p.at/8, p.at%8
	p.at += p.width
	if p.at > 8*uint64(len(p.data)) {
		return 0, false
	}
	// An integer of 64 bits that starts within a byte spans nine bytes.
	window := p.data[first:]
	if len(window) < 9 {
		var padded [9]byte
		copy(padded[:], window)
		window = padded[:]
	}
	value = le.Uint64(window)>>shift | uint64(window[8])<<(64-shift)
	return value & (1<<p.width - 1), true
}
