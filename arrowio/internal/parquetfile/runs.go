package parquetfile

// runs decodes the encoding RLE, in which levels, dictionary indices and booleans are stored. Each run
// is either one integer repeated or several that are bit-packed.
type runs struct {
	cursor
	width uint64 // of an integer, in bits

	left     uint64 // integers in the current run
	repeats  bool
	repeated uint64
	packed   packed
}

// maxRun is the longest run that the format allows.
const maxRun = 1<<31 - 1

func newRuns(data []byte, width int) runs {
	return runs{cursor: cursor{data: data, bad: width > 32}, width: uint64(width)}
}

func (r *runs) next() (value uint64, ok bool) {
	for r.left == 0 {
		if !r.startRun() {
			return 0, false
		}
	}
	r.left--
	if r.repeats {
		return r.repeated, true
	}
	return r.packed.next()
}

func (r *runs) startRun() bool {
	header := r.varint()
	length := header >> 1
	if r.bad || length > maxRun {
		return false
	}
	r.repeats = header&1 == 0
	if r.repeats {
		var value [8]byte
		copy(value[:], r.take((r.width+7)/8))
		r.left, r.repeated = length, le.Uint64(value[:])
	} else {
		// The length counts groups of eight.
		r.left, r.packed = 8*length, packed{data: r.takeUpTo(length * r.width), width: r.width}
	}
	return !r.bad
}

// levels decodes a page's repetition or definition levels.
type levels struct {
	highest uint64
	runs    runs
	// legacy holds the levels if they have the encoding BIT_PACKED, which starts at a byte's highest bit.
	legacy []byte
	at     uint64 // in bits
}

func (l *levels) next() (level uint64, ok bool) {
	switch {
	case l.highest == 0:
		return 0, true
	case l.legacy == nil:
		level, ok = l.runs.next()
		return level, ok && level <= l.highest
	}
	// A page's levels were cut to hold as many as it declares, and no more are asked for.
	for range l.runs.width {
		level = level<<1 | uint64(l.legacy[l.at/8]>>(7-l.at%8)&1)
		l.at++
	}
	return level, level <= l.highest
}

// endAfter reports whether the run that holds the last of so many levels is whole, and ends their bytes.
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
