package parquetfile

// runs decodes the encoding RLE, in which levels, dictionary indices and booleans are stored. Each run
// is either one integer repeated or several that are bit-packed.
type runs struct {
	cursor
	width uint64 // of an integer, in bits

	// The current run has left more integers. If it repeats they all equal repeated, and otherwise they are in packed.
	left     uint64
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

// startRun reads the header of the next run, and reports whether there is a sound one.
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
