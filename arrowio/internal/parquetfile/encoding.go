package parquetfile

import "fmt"

// The members of parquet.thrift's Encoding.
const (
	plainEncoding           = 0
	plainDictionaryEncoding = 2
	runEncoding             = 3
	bitPackedEncoding       = 4
	deltaEncoding           = 5
	deltaLengthEncoding     = 6
	deltaTextEncoding       = 7
	runDictionaryEncoding   = 8
	splitEncoding           = 9
)

// decoder returns a page's next value in its plain form, with a boolean as a byte. The value is valid
// until the next call. A decoder returns false if the page has no more, or is damaged.
type decoder func() (value []byte, ok bool)

// booleans has the plain forms of false and true.
var booleans = [2][]byte{{0}, {1}}

// newDecoder starts on the values of a page of the column.
func (c *Column) newDecoder(encoding int64, data []byte) (decoder, error) {
	physical := c.physical
	switch {
	case encoding == plainEncoding:
		return plainValues(data, physical, c.width), nil
	case encoding == plainDictionaryEncoding || encoding == runDictionaryEncoding:
		return c.dictionary.values(data), nil
	case encoding == runEncoding && physical == booleanType:
		return runBooleans(data), nil
	case encoding == deltaEncoding && (physical == int32Type || physical == int64Type):
		return deltaIntegers(data, c.width), nil
	case encoding == deltaLengthEncoding && physical == bytesType:
		return deltaLengths(data), nil
	case encoding == deltaTextEncoding && (physical == bytesType || physical == fixedBytesType):
		return deltaTexts(data), nil
	case encoding == splitEncoding && c.width > 0:
		return splitValues(data, c.width), nil
	}
	return nil, fmt.Errorf("a page has encoding number %d, which is unknown or not for the column's type; %s", encoding, saveAgain)
}

// plainValues decodes PLAIN: values one after another, each with its length in front if that varies.
func plainValues(data []byte, physical int64, width int) decoder {
	if physical == booleanType {
		bits := packed{data: data, width: 1}
		return func() ([]byte, bool) {
			bit, ok := bits.next()
			return booleans[bit], ok
		}
	}
	page := cursor{data: data}
	if physical == bytesType {
		return func() ([]byte, bool) {
			value := page.takePrefixed()
			return value, !page.bad
		}
	}
	return func() ([]byte, bool) {
		value := page.take(uint64(width))
		return value, !page.bad
	}
}

// runBooleans decodes booleans in the encoding RLE.
func runBooleans(data []byte) decoder {
	page := cursor{data: data}
	bits := newRuns(page.takePrefixed(), 1)
	return func() ([]byte, bool) {
		bit, ok := bits.next()
		return booleans[bit&1], ok && bit <= 1
	}
}

// splitValues decodes BYTE_STREAM_SPLIT: the first byte of every value, then every second byte, and so on.
func splitValues(data []byte, width int) decoder {
	count, next := len(data)/width, 0
	value := make([]byte, min(width, len(data)))
	return func() ([]byte, bool) {
		if next == count || count*width != len(data) {
			return nil, false
		}
		for k := range value {
			value[k] = data[k*count+next]
		}
		next++
		return value, true
	}
}

// dictionary holds the values that the indices in a column chunk refer to. The zero value is empty.
type dictionary struct {
	data     []byte
	count    uint64
	physical int64
	width    uint64
	// starts says where each value of varying length begins, with the length in front of it.
	starts []uint32
}

// load takes over a page of plain values, and reports whether it holds so many.
func (d *dictionary) load(data []byte, count uint64, physical int64, width int) bool {
	*d = dictionary{data: data, count: count, physical: physical, width: uint64(width)}
	size := uint64(len(data))
	switch {
	case physical == booleanType:
		return count <= 8*size
	case physical != bytesType:
		return count*d.width <= size
	case count > size/4:
		return false
	}
	d.starts = make([]uint32, count)
	page := cursor{data: data}
	for i := range d.starts {
		d.starts[i] = uint32(len(data) - len(page.data))
		page.takePrefixed()
	}
	return !page.bad
}

// values decodes a page of indices, whose first byte is their width in bits.
func (d *dictionary) values(data []byte) decoder {
	page := cursor{data: data}
	width := page.byte()
	indices := newRuns(page.data, int(width))
	return func() ([]byte, bool) {
		i, ok := indices.next()
		switch {
		case !ok || i >= d.count:
			return nil, false
		case d.physical == booleanType:
			return booleans[d.data[i/8]>>(i%8)&1], true
		case d.physical == bytesType:
			entry := cursor{data: d.data[d.starts[i]:]}
			return entry.takePrefixed(), true
		}
		return d.data[i*d.width:][:d.width], true
	}
}
