package store

// OffsetKeeping returns the earliest offset from which the rest of the log takes at most the given
// number of bytes. It returns 0 if the whole log does.
func (l Log) OffsetKeeping(bytes int64) (int64, error) {
	segments, err := l.segments()
	if err != nil {
		return 0, err
	}
	for n := len(segments) - 1; n >= 0; n-- {
		s := segments[n]
		if s.Size <= bytes {
			bytes -= s.Size
			continue
		}
		data, err := l.read(s, nil)
		if err != nil {
			return 0, err
		}
		offset, excess := s.First, s.Size-bytes
		_, err = l.eachBatch(s, data, func(b batch) error {
			if excess > 0 {
				offset = b.end()
				excess -= int64(len(b))
			}
			return nil
		})
		return offset, err
	}
	return 0, nil
}

// Expire prepares to remove the batches that lie wholly before an offset. The log then starts later,
// as it does under Kafka's retention, so a reader that has not got so far is told.
func (l Log) Expire(before int64) (*Rewrite, error) {
	r := &Rewrite{log: l}
	segments, err := l.segments()
	if err != nil || len(segments) == 0 {
		return r, err
	}
	whole := 0 // the number of segments that expire completely
	for whole+1 < len(segments) && segments[whole+1].First <= before {
		whole++
	}
	if whole > 0 {
		r.replacements = append(r.replacements, replacement{sources: segments[:whole]})
	}
	// The oldest segment that stays may lose its first batches.
	s := segments[whole]
	if s.First >= before {
		return r, nil
	}
	data, err := l.read(s, nil)
	if err != nil {
		return r, err
	}
	first, dropped := s.First, 0
	s.Size, err = l.eachBatch(s, data, func(b batch) error {
		if b.end() <= before {
			first = b.end()
			dropped += len(b)
		}
		return nil
	})
	if err != nil || dropped == 0 {
		return r, err
	}
	return r, r.add(first, data[dropped:s.Size], s)
}
