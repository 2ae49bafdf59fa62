package wire

// isValid reports whether every element of the column can be read within its buffers and children.
func (c *Column) isValid() bool {
	if c.Len == 0 {
		return true
	}
	bitmap := (c.Len-1)/8 + 1
	if c.hasNulls && len(c.validity) < bitmap {
		return false
	}
	size := int64(c.Len) * int64(c.width)
	filled := int64(len(c.data)) >= size
	switch c.layout {
	case bitLayout:
		return len(c.data) >= bitmap
	case fixedLayout:
		return filled
	case binaryLayout:
		return c.offsetsWithin(len(c.extra))
	case listLayout:
		return c.offsetsWithin(c.Children[0].Len)
	case fixedListLayout:
		return int64(c.Children[0].Len) >= size
	case viewLayout:
		return filled && c.every(c.validView)
	case listViewLayout:
		return filled && int64(len(c.extra)) >= size && c.every(c.validListView)
	case dictionaryLayout:
		return filled && c.every(c.validIndex)
	case runLayout:
		return c.validRuns()
	case structLayout:
		for _, child := range c.Children {
			if child.Len < c.Len {
				return false
			}
		}
	}
	return true
}

// every checks the elements that are not null. What lies under a null is never read.
func (c *Column) every(isValid func(i int) bool) bool {
	for i := range c.Len {
		if !c.isNull(i) && !isValid(i) {
			return false
		}
	}
	return true
}

// offsetsWithin reports whether the column has Len+1 offsets that never fall, from 0 up to at most size.
func (c *Column) offsetsWithin(size int) bool {
	if int64(len(c.data)) < (int64(c.Len)+1)*int64(c.width) {
		return false
	}
	var last int64
	for i := range c.Len + 1 {
		offset := signed(c.data, c.width, i)
		if offset < last {
			return false
		}
		last = offset
	}
	return last <= int64(size)
}

func (c *Column) validView(i int) bool {
	size, heap, offset := c.view(i)
	if size <= inlineBytes {
		return size >= 0
	}
	return heap >= 0 && heap < len(c.heaps) && offset >= 0 && offset <= len(c.heaps[heap])-size
}

func (c *Column) validListView(i int) bool {
	offset, size := signed(c.data, c.width, i), signed(c.extra, c.width, i)
	return offset >= 0 && size >= 0 && offset <= int64(c.Children[0].Len)-size
}

func (c *Column) validIndex(i int) bool {
	index := c.Int(i)
	return index >= 0 && index < c.dictionary.size()
}

// validRuns reports whether the runs' ends rise, cover the column, and each have a value.
func (c *Column) validRuns() bool {
	ends := c.Children[0]
	var last int64
	for i := range ends.Len {
		if ends.Int(i) <= last {
			return false
		}
		last = ends.Int(i)
	}
	return last >= int64(c.Len) && c.Children[1].Len >= ends.Len
}
