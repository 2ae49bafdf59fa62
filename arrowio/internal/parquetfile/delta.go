package parquetfile

// deltas decodes DELTA_BINARY_PACKED. After the first integer come blocks of differences. A block gives
// its least difference, and then miniblocks of what the others exceed that by, each at its own bit width.
type deltas struct {
	cursor
	miniblocks, perMiniblock uint64

	left    uint64 // integers not yet returned
	started bool   // whether the first integer has been returned
	last    int64  // the integer to which the next difference is added

	least       int64  // the block's least difference
	widths      []byte // of the block's remaining miniblocks
	miniblock   packed
	inMiniblock uint64 // differences not yet used
}

// newDeltas reads the header. If that is damaged, the result returns no integers.
func newDeltas(data []byte) deltas {
	d := deltas{cursor: cursor{data: data}}
	perBlock := d.varint()
	d.miniblocks = d.varint()
	d.left = d.varint()
	d.last = d.integer()
	if perBlock == 0 || perBlock > maxRun || d.miniblocks == 0 || d.miniblocks > perBlock || perBlock%(8*d.miniblocks) != 0 {
		d.bad = true
		return d
	}
	d.perMiniblock = perBlock / d.miniblocks
	return d
}

// next returns the next integer. Sums wrap around, so the low half is right for a column of 32 bits.
func (d *deltas) next() (value int64, ok bool) {
	if d.left == 0 || d.bad {
		return 0, false
	}
	d.left--
	if !d.started {
		d.started = true
		return d.last, true
	}
	if d.inMiniblock == 0 {
		d.startMiniblock()
	}
	d.inMiniblock--
	excess, ok := d.miniblock.next()
	d.last += d.least + int64(excess)
	return d.last, ok && !d.bad
}

// startMiniblock moves on to the next miniblock, and first to the next block if this one has no more.
func (d *deltas) startMiniblock() {
	if len(d.widths) == 0 {
		d.least = d.integer()
		d.widths = d.take(d.miniblocks)
	}
	if d.bad || d.widths[0] > 64 {
		d.bad = true
		return
	}
	width := uint64(d.widths[0])
	d.widths = d.widths[1:]
	d.miniblock = packed{data: d.takeUpTo(width * d.perMiniblock / 8), width: width}
	d.inMiniblock = d.perMiniblock
}

// rest returns what follows the integers. It must be called before next, and does not change d.
func (d deltas) rest() cursor {
	for passed := uint64(1); passed < d.left && !d.bad; passed += d.perMiniblock {
		d.startMiniblock()
	}
	return d.cursor
}

// deltaIntegers decodes DELTA_BINARY_PACKED as integers of so many bytes.
func deltaIntegers(data []byte, width int) decoder {
	integers := newDeltas(data)
	value := make([]byte, 8)
	return func() ([]byte, bool) {
		integer, ok := integers.next()
		le.PutUint64(value, uint64(integer))
		return value[:width], ok
	}
}

// deltaLengths decodes DELTA_LENGTH_BYTE_ARRAY: all the lengths, and then all the bytes.
func deltaLengths(data []byte) decoder {
	lengths := newDeltas(data)
	texts := lengths.rest()
	return func() ([]byte, bool) {
		length, ok := lengths.next()
		value := texts.take(uint64(uint32(length)))
		return value, ok && !texts.bad
	}
}

// deltaTexts decodes DELTA_BYTE_ARRAY: how much each value shares with the one before, and then
// the remainders. No value can be longer than the page.
func deltaTexts(data []byte) decoder {
	prefixes := newDeltas(data)
	suffixes := deltaLengths(prefixes.rest().data)
	var value []byte
	return func() ([]byte, bool) {
		prefix, hasPrefix := prefixes.next()
		suffix, hasSuffix := suffixes()
		shared := int(int32(prefix))
		if !hasPrefix || !hasSuffix || shared < 0 || shared > len(value) {
			return nil, false
		}
		value = append(value[:shared], suffix...)
		return value, true
	}
}
