package kafkaio

import "encoding/binary"

// A cursor reads Kafka's wire types in place. Running off the end sets short and yields zeros.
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

func (c *cursor) varint() int64 {
	v, n := binary.Varint(c.rest)
	if n <= 0 {
		c.rest, c.short = nil, true
		return 0
	}
	c.rest = c.rest[n:]
	return v
}
