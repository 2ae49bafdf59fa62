package parquetfile

import (
	"errors"
	"io"
)

const (
	magic       = "PAR1"
	trailerSize = 8 // the footer's length, and the magic word
	// entryBytes is about the memory that a schema element, a row group or a column chunk takes,
	// with the room that a growing slice leaves.
	entryBytes = 256
)

// Fields of parquet.thrift's FileMetaData.
const (
	schemaElement     path = 0x02
	elementType       path = 0x0201
	elementLength     path = 0x0202
	elementRepetition path = 0x0203
	elementName       path = 0x0204
	elementChildren   path = 0x0205
	elementConverted  path = 0x0206
	elementScale      path = 0x0207
	elementLogical    path = 0x020a
	decimalScale      path = 0x020a0501
	timeUnit          path = 0x020a0702
	timestampInUTC    path = 0x020a0801
	timestampUnit     path = 0x020a0802
	integerIsSigned   path = 0x020a0a02

	fileRows              path = 0x03
	rowGroup              path = 0x04
	groupRows             path = 0x0403
	groupChunk            path = 0x0401
	chunkFile             path = 0x040101
	chunkEncryption       path = 0x040108
	chunkEncodings        path = 0x04010302
	chunkCodec            path = 0x04010304
	chunkValues           path = 0x04010305
	chunkSize             path = 0x04010307
	chunkDataOffset       path = 0x04010309
	chunkDictionaryOffset path = 0x0401030b

	metadataKey   path = 0x0501
	metadataValue path = 0x0502
)

// footer is what is needed of a file's metadata. It is the [visitor] that collects it.
type footer struct {
	elements []element // the schema's tree, each group before its children
	groups   []group
	rows     int64
	// arrowSchema is the schema that Arrow's writers embed, in base 64.
	arrowSchema string

	memory  *memory
	lastKey string // of the metadata pair that is being read
}

// group is a row group. It has a chunk for each leaf of the schema.
type group struct {
	rows   int64
	chunks []chunk
}

// chunk says where the pages of one column of a row group lie.
type chunk struct {
	codec, values, size          int64
	dataOffset, dictionaryOffset int64
	// encodings has a bit set for each encoding that the pages use.
	encodings uint64
	// elsewhere says that the pages are encrypted or in another file.
	elsewhere bool
}

// start returns the offset of the first page. Writers give 0 for a kind of page that there is none of.
func (c chunk) start() int64 {
	if c.dictionaryOffset > 0 && (c.dictionaryOffset < c.dataOffset || c.dataOffset == 0) {
		return c.dictionaryOffset
	}
	return c.dataOffset
}

var errIncomplete = errors.New("it does not end as Parquet does, so it is cut short, encrypted or another format")

// readFooter reads the metadata at the end of a file, and counts its memory in m.
func readFooter(r io.ReaderAt, size int64, m *memory) (*footer, error) {
	if size < int64(len(magic))+trailerSize {
		return nil, errIncomplete
	}
	trailer := make([]byte, trailerSize)
	if err := readAt(r, trailer, size-trailerSize); err != nil {
		return nil, err
	}
	length := int64(le.Uint32(trailer))
	if string(trailer[4:]) != magic || length > size-trailerSize {
		return nil, errIncomplete
	}
	data, err := m.resize(nil, length)
	if err != nil {
		return nil, err
	}
	if err := readAt(r, data, size-trailerSize-length); err != nil {
		return nil, err
	}
	f := &footer{memory: m}
	_, err = walk(data, f)
	return f, err
}

// readAt fills data. An early end of the input gives io.ErrUnexpectedEOF, since callers take io.EOF
// for the end of the rows.
func readAt(r io.ReaderAt, data []byte, at int64) error {
	n, err := r.ReadAt(data, at)
	switch {
	case n == len(data):
		return nil
	case errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
}

// These three return the struct that is being read. The walk calls begin before it reports a struct's
// fields, so there always is one.

func (f *footer) element() *element { return &f.elements[len(f.elements)-1] }
func (f *footer) group() *group     { return &f.groups[len(f.groups)-1] }
func (f *footer) chunk() *chunk     { return &f.group().chunks[len(f.group().chunks)-1] }

func (f *footer) begin(at path) error {
	// The member of a union is a struct, and only its number matters.
	parent, member := at>>8, int64(at&0xFF)
	switch {
	case at == schemaElement:
		f.elements = append(f.elements, element{physical: absent, converted: absent})
		return f.memory.hold(entryBytes)
	case at == rowGroup:
		f.groups = append(f.groups, group{})
		return f.memory.hold(entryBytes)
	case at == groupChunk:
		f.group().chunks = append(f.group().chunks, chunk{})
		return f.memory.hold(entryBytes)
	case at == chunkEncryption:
		f.chunk().elsewhere = true
	case parent == elementLogical:
		f.element().logical = member
	case parent == timeUnit || parent == timestampUnit:
		f.element().tick = unitTicks[member]
	}
	return nil
}

func (f *footer) number(at path, value int64) {
	switch at {
	case elementType:
		f.element().physical = value
	case elementLength:
		f.element().length = value
	case elementRepetition:
		f.element().repetition = value
	case elementChildren:
		f.element().children = value
	case elementConverted:
		f.element().converted = value
	case elementScale, decimalScale:
		f.element().scale = value
	case timestampInUTC:
		f.element().naive = value == 0
	case integerIsSigned:
		f.element().unsigned = value == 0
	case fileRows:
		f.rows = value
	case groupRows:
		f.group().rows = value
	case chunkEncodings:
		f.chunk().encodings |= 1 << uint64(value)
	case chunkCodec:
		f.chunk().codec = value
	case chunkValues:
		f.chunk().values = value
	case chunkSize:
		f.chunk().size = value
	case chunkDataOffset:
		f.chunk().dataOffset = value
	case chunkDictionaryOffset:
		f.chunk().dictionaryOffset = value
	}
}

func (f *footer) text(at path, value []byte) {
	switch at {
	case elementName:
		f.element().name = string(value)
	case chunkFile:
		f.chunk().elsewhere = len(value) > 0
	case metadataKey:
		f.lastKey = string(value)
	case metadataValue:
		if f.lastKey == "ARROW:schema" {
			f.arrowSchema = string(value)
		}
	}
}
