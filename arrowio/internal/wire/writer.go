package wire

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/endian"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// endOfStream is the end marker: the prefix of a frame without metadata.
var endOfStream = [prefixSize]byte{0xFF, 0xFF, 0xFF, 0xFF}

// Positions in batchHeader.
const (
	bodyLengthAt = 32
	rowsAt       = 64
	buffersRefAt = 72
	nodeCountAt  = 76
	nodesAt      = 80
)

// batchHeader is the flatbuffer of a record batch, up to its nodes. The buffers come after those.
var batchHeader = [nodesAt]byte{
	16, 0, 0, 0, // where the Message is
	12, 0, 24, 0, 4, 0, 6, 0, 8, 0, 16, 0, // its vtable
	12, 0, 0, 0, metadataV5, 0, batchFrame, 0, 32, 0, 0, 0, 0, 0, 0, 0, // the Message: version and header
	0, 0, 0, 0, 0, 0, 0, 0, // body length
	10, 0, 20, 0, 8, 0, 4, 0, 16, 0, 0, 0, 0, 0, 0, 0, // the RecordBatch's vtable
	16, 0, 0, 0, 16, 0, 0, 0, // the RecordBatch: where its nodes are
}

// Template is what all one-batch streams of a schema begin with: the schema and a blank batch header.
type Template struct {
	head            []byte
	header, buffers int // where in head the header and its buffers start
}

// NewTemplate panics if Arrow cannot write the schema, which must be a constant of the program.
func NewTemplate(schema *arrow.Schema) *Template {
	var empty bytes.Buffer
	var r Reader
	err := ipc.NewWriter(&empty, ipc.WithSchema(schema)).Close()
	if err == nil {
		err = r.Open(empty.Bytes(), 0)
	}
	if err != nil {
		panic(fmt.Sprintf("wire: unusable schema: %v", err))
	}
	nodes, buffers := len(r.Schema.nodes), 0
	for _, c := range r.Schema.nodes {
		buffers += layouts[c.layout].buffers
	}
	buffersAt := nodesAt + pairSize*nodes + 8
	header := make([]byte, buffersAt+pairSize*buffers)
	copy(header, batchHeader[:])
	le.PutUint32(header[nodeCountAt:], uint32(nodes))
	le.PutUint32(header[buffersRefAt:], uint32(buffersAt-4-buffersRefAt))
	le.PutUint32(header[buffersAt-4:], uint32(buffers))

	// The end marker becomes the batch's prefix.
	head := empty.Bytes()
	le.PutUint32(head[len(head)-4:], uint32(len(header)))
	return &Template{head: append(head, header...), header: len(head), buffers: len(head) + buffersAt}
}

// Writer appends one stream. Write each column in the schema's order, a list before its child.
type Writer struct {
	dst []byte
	// These are positions in dst: of the batch's header, of the header's next blank node and next blank
	// buffer, and of the body.
	header, node, buffer, body int
}

// Begin starts a stream of one batch after dst, making room for a body of about size bytes.
func (t *Template) Begin(dst []byte, rows, size int) Writer {
	start := len(dst)
	dst = append(slices.Grow(dst, len(t.head)+size+prefixSize), t.head...)
	header := start + t.header
	le.PutUint64(dst[header+rowsAt:], uint64(rows))
	return Writer{dst: dst, header: header, node: header + nodesAt, buffer: start + t.buffers, body: len(dst)}
}

// End returns dst with the complete stream appended.
func (w *Writer) End() []byte {
	le.PutUint64(w.dst[w.header+bodyLengthAt:], uint64(len(w.dst)-w.body))
	return append(w.dst, endOfStream[:]...)
}

// Column starts a column of n elements. Where present is not nil, it says which are not null.
func (w *Writer) Column(n int, present func(i int) bool) {
	nulls := 0
	for i := 0; present != nil && i < n; i++ {
		if !present(i) {
			nulls++
		}
	}
	w.putPair(w.node, n, nulls)
	w.node += pairSize
	if nulls > 0 {
		w.Bits(n, present)
	} else {
		w.endBuffer(len(w.dst))
	}
}

// Bits writes a buffer of booleans.
func (w *Writer) Bits(n int, value func(i int) bool) {
	start := len(w.dst)
	for i := range n {
		if i%8 == 0 {
			w.dst = append(w.dst, 0)
		}
		if value(i) {
			w.dst[start+i/8] |= 1 << (i % 8)
		}
	}
	w.endBuffer(start)
}

// Words writes a buffer of values of 4 or 8 bytes.
func (w *Writer) Words(n, width int, value func(i int) uint64) {
	start, dst := len(w.dst), w.dst
	for i := range n {
		if width == 4 {
			dst = le.AppendUint32(dst, uint32(value(i)))
		} else {
			dst = le.AppendUint64(dst, value(i))
		}
	}
	w.dst = dst
	w.endBuffer(start)
}

// Offsets writes the offsets of n strings or lists, and returns their total size, which must fit 31 bits.
func (w *Writer) Offsets(n int, size func(i int) int) (total int) {
	start, dst := len(w.dst), le.AppendUint32(w.dst, 0)
	for i := range n {
		total += size(i)
		dst = le.AppendUint32(dst, uint32(total))
	}
	w.dst = dst
	w.endBuffer(start)
	return total
}

// Numbers writes a whole column of values of 4 or 8 bytes.
func (w *Writer) Numbers(n, width int, value func(i int) uint64) {
	w.Column(n, nil)
	w.Words(n, width, value)
}

// Strings writes a whole column of strings.
func (w *Writer) Strings(n int, value func(i int) string) {
	w.Column(n, nil)
	w.Offsets(n, func(i int) int { return len(value(i)) })
	start := len(w.dst)
	for i := range n {
		w.dst = append(w.dst, value(i)...)
	}
	w.endBuffer(start)
}

// Lists writes a whole column of lists of float64, with null for nil.
func (w *Writer) Lists(n int, value func(i int) []float64) {
	w.Column(n, func(i int) bool { return value(i) != nil })
	total := w.Offsets(n, func(i int) int { return len(value(i)) })
	w.Column(total, nil)
	start := len(w.dst)
	for i := range n {
		if !endian.IsBigEndian {
			w.dst = append(w.dst, arrow.Float64Traits.CastToBytes(value(i))...)
			continue
		}
		for _, number := range value(i) {
			w.dst = le.AppendUint64(w.dst, math.Float64bits(number))
		}
	}
	w.endBuffer(start)
}

// endBuffer records the buffer that began at start, and pads it to a multiple of eight bytes.
func (w *Writer) endBuffer(start int) {
	size := len(w.dst) - start
	w.putPair(w.buffer, start-w.body, size)
	w.buffer += pairSize
	if size%8 != 0 {
		w.dst = le.AppendUint64(w.dst, 0)[:start+(size+7)&^7]
	}
}

// putPair fills in a node or a buffer of the header.
func (w *Writer) putPair(at, first, second int) {
	pair := w.dst[at : at+pairSize]
	le.PutUint64(pair, uint64(first))
	le.PutUint64(pair[8:], uint64(second))
}
