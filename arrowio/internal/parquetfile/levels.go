package parquetfile

import "math/bits"

// levels decodes a page's repetition or definition levels, which [Column] explains.
type levels struct {
	// highest is the greatest level that the schema allows. If it is 0, pages store no levels.
	highest uint64
	runs    runs
	// legacy holds the levels if they have the encoding BIT_PACKED, which starts at a byte's highest bit.
	legacy []byte
	at     uint64 // the position in legacy, in bits
}

// start begins on levels in the encoding RLE.
func (l *levels) start(data []byte) {
	*l = levels{highest: l.highest, runs: newRuns(data, bits.Len64(l.highest))}
}

// startV1 takes count levels from the front of a page of version 1.
func (l *levels) startV1(page *cursor, encoding, count int64) {
	switch {
	case l.highest == 0:
	case encoding == runEncoding:
		l.start(page.takePrefixed())
	case encoding == bitPackedEncoding:
		l.start(nil)
		l.legacy = page.take((uint64(count)*l.runs.width + 7) / 8)
	default:
		page.bad = true
	}
}

// next returns the next level, or false if the levels are damaged.
func (l *levels) next() (level uint64, ok bool) {
	switch {
	case l.highest == 0:
		return 0, true
	case l.legacy == nil:
		level, ok = l.runs.next()
		return level, ok && level <= l.highest
	}
	// This stays in bounds: startV1 took bytes for all the page's entries, and no more are asked for.
	for range l.runs.width {
		level = level<<1 | uint64(l.legacy[l.at/8]>>(7-l.at%8)&1)
		l.at++
	}
	return level, level <= l.highest
}

// endAfter reports whether the levels' bytes hold count levels in complete runs, and nothing after them.
// It must be called before next, and does not change l.
func (l *levels) endAfter(count int64) bool {
	if l.highest == 0 {
		return true
	}
	ahead := l.runs
	for passed := int64(0); passed < count; passed += int64(ahead.left) {
		if !ahead.startRun() {
			return false
		}
		if !ahead.repeats && 8*uint64(len(ahead.packed.data)) < ahead.left*ahead.width {
			return false
		}
	}
	return len(ahead.data) == 0
}
