package kafkaio

import "encoding/binary"

// A cursor reads Kafka's wire types without copying. A read past the end sets short, and from then on
// every read gives zero or nil. So a caller can read all fields, and check short once.
type cursor struct {
	rest  []byte
	short bool
}

// take returns the next n bytes, or nil for the negative length that stands for null.
func (c *cursor) take(n int64) []byte {
	if n > int64(len(c.rest)) {
		c.rest, c.short = nil, true
	}
	if n < 0 || c.short {
		return nil
	}
	taken := c.rest[:n:n]
	c.rest = c.rest[n:]
	return taken
}

// int reads a signed big-endian integer of size bytes.
func (c *cursor) int(size int64) int64 {
	var v int64
	for _, b := range c.take(size) {
		v = v<<8 | int64(b)
	}
	unused := 64 - 8*size
	return v << unused >> unused
}

// varint reads a signed integer of variable length, whose lowest bit holds its sign.
func (c *cursor) varint() int64 {
	zigzag := uint64(c.unsigned())
	return int64(zigzag>>1) ^ -int64(zigzag&1)
}

// compactLength reads the length of a string or an array in what Kafka calls a flexible version
// of a message. The length of null is -1.
func (c *cursor) compactLength() int64 { return c.unsigned() - 1 }

// skipTags skips the optional fields that end a structure in a flexible version.
func (c *cursor) skipTags() {
	for tags := c.unsigned(); tags > 0 && !c.short; tags-- {
		c.unsigned()
		c.take(c.unsigned())
	}
}

// unsigned reads an unsigned integer of variable length.
func (c *cursor) unsigned() int64 {
	v, n := binary.Uvarint(c.rest)
	if n <= 0 {
		c.rest, c.short = nil, true
		return 0
	}
	c.rest = c.rest[n:]
	return int64(v)
}
