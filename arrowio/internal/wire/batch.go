package wire

import "math"

// Both a node (length, nulls) and a buffer (offset, length) are described by two 64-bit integers.
const pairSize = 16

// body hands out a batch's buffers in order, decompressed. A failure is kept in err, so that the
// caller can take all the buffers and check once.
type body struct {
	data []byte
	// places has the offset and the length of each buffer in data. taken counts its bytes that have been used.
	places []byte
	taken  int
	// unused is how many bytes the remaining buffers may still claim. Without this bound, buffers that
	// overlap could have the same bytes validated any number of times.
	unused int
	codec  int64
	budget *Budget
	err    error
}

// left returns the number of buffers that have not been taken.
func (b *body) left() int { return (len(b.places) - b.taken) / pairSize }

func (b *body) next() []byte {
	if b.left() < 1 {
		return b.fail()
	}
	place := b.places[b.taken:][:pairSize]
	offset, size := le.Uint64(place), le.Uint64(place[8:])
	b.taken += pairSize
	if size == 0 {
		return nil
	}
	if size > uint64(b.unused) || offset > uint64(len(b.data))-size {
		return b.fail()
	}
	b.unused -= int(size)
	buffer := b.data[offset : offset+size]
	if b.codec != uncompressed && b.err == nil {
		buffer, b.err = decompress(b.codec, buffer, b.budget)
	}
	return buffer
}

func (b *body) fail() []byte {
	if b.err == nil {
		b.err = damaged("a buffer is missing or lies outside its batch")
	}
	return nil
}

// loadBatch points the nodes at a batch's buffers, validates them, and returns the batch's length.
// The nodes are columns and all their descendants, in the order of [preorder].
func (r *Reader) loadBatch(header table, data []byte, nodes []*Column) (int, error) {
	rows := header.number(batchLength, 8, 0)
	lengths := header.bytes(batchNodes, pairSize)
	// variadic says for each column of views how many more buffers it has.
	variadic := header.bytes(batchVariadicCounts, 8)
	b := body{data: data, places: header.bytes(batchBuffers, pairSize), unused: len(data), codec: uncompressed, budget: &r.budget}
	if compression := header.table(batchCompression); compression.exists() {
		b.codec = compression.number(compressionCodec, 1, lz4Codec) & 0xFF
	}
	if header.buffer.bad || rows < 0 || rows > math.MaxInt32 || len(lengths) != pairSize*len(nodes) {
		return 0, damaged("a batch's header does not fit the schema")
	}
	for i, c := range nodes {
		length, nulls := le.Uint64(lengths[pairSize*i:]), le.Uint64(lengths[pairSize*i+8:])
		if length > math.MaxInt32 {
			return 0, damaged("column %.40q has length %d", c.Name, length)
		}
		c.Len = int(length)
		c.load(&b, nulls != 0)
		if c.layout == viewLayout {
			if len(variadic) == 0 || le.Uint64(variadic) > uint64(b.left()) {
				return 0, damaged("the views of column %.40q lack their buffers", c.Name)
			}
			c.heaps = c.heaps[:0]
			for range le.Uint64(variadic) {
				c.heaps = append(c.heaps, b.next())
			}
			variadic = variadic[8:]
		}
	}
	if b.err != nil {
		return 0, b.err
	}
	// Go backwards, so that children are validated before their parents read them.
	for i := len(nodes) - 1; i >= 0; i-- {
		if !nodes[i].isValid() {
			return 0, damaged("the lengths, offsets or indices of column %.40q do not fit its values", nodes[i].Name)
		}
	}
	return int(rows), nil
}

// load takes the column's buffers from a batch's body, except for the extra ones of views.
func (c *Column) load(b *body, hasNulls bool) {
	count := layouts[c.layout].buffers
	if count == 0 {
		return
	}
	if c.Len == 0 && b.left() >= count {
		b.taken += count * pairSize // Nothing will be read from them.
		return
	}
	c.hasNulls = hasNulls
	if hasNulls || b.left() < 1 {
		c.validity = b.next() // This records the failure if no buffer is left.
	} else {
		b.taken += pairSize // A bitmap without nulls is not worth decompressing.
	}
	if count > 1 {
		c.data = b.next()
	}
	if count > 2 {
		c.extra = b.next()
	}
}
