package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/klauspost/compress/zstd"
)

const (
	magic       = "PAR1"
	trailerSize = 8

	maxAllocation  = 1 << 30
	maxHeaderBytes = 16 << 20
	// maxGroups bounds the groups in a schema, and so the depth of the library's recursion.
	maxGroups = 1 << 14
	// maxFixedBytes bounds the length of a fixed-size binary.
	maxFixedBytes = 1 << 16
)

// Fields of parquet.thrift's FileMetaData.
const (
	schemaTypeLength path = 0x0202
	schemaChildren   path = 0x0205
)

// Fields of its PageHeader.
const (
	pagePlainSize       path = 0x02
	pagePackedSize      path = 0x03
	dataPageValues      path = 0x0501
	dictionaryValues    path = 0x0701
	dataPageV2Values    path = 0x0801
	dataPageV2DefBytes  path = 0x0805
	dataPageV2RepBytes  path = 0x0806
	dataPageV2HasPacked path = 0x0807
)

var errIncomplete = errors.New("it does not end as Parquet does, so it is cut short, encrypted or another format")

// checkFooter makes sure that the counts in the footer are backed by its bytes.
func checkFooter(r io.ReaderAt, size int64) error {
	if size < int64(len(magic))+trailerSize {
		return errIncomplete
	}
	trailer, err := readAt(r, size-trailerSize, trailerSize)
	if err != nil {
		return err
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	if string(trailer[4:]) != magic || length > size-trailerSize {
		return errIncomplete
	}
	footer, err := readAt(r, size-trailerSize-length, length)
	if err != nil {
		return err
	}
	var children, groups int64
	sound := true
	_, err = walk(footer, func(at path, value int64) {
		switch {
		case at == schemaChildren && value != 0:
			children, groups = children+value, groups+1
			sound = sound && value > 0 && value <= length && children <= length && groups <= maxGroups
		case at == schemaTypeLength:
			sound = sound && value >= -1 && value <= maxFixedBytes
		}
	})
	if !sound {
		return errors.New("its schema declares impossible sizes")
	}
	return err
}

// checkChunk makes sure that the pages of a column chunk lie within it, declare sizes that are safe
// to allocate, and hold all of its values.
func checkChunk(r io.ReaderAt, size int64, chunk *metadata.ColumnChunkMetaData) error {
	at := chunk.DataPageOffset()
	if first := chunk.DictionaryPageOffset(); chunk.HasDictionaryPage() && first > 0 && first < at {
		at = first
	}
	if at < 0 || chunk.TotalCompressedSize() < 0 || chunk.TotalCompressedSize() > size-at {
		return errors.New("a column lies outside the file")
	}
	end := at + chunk.TotalCompressedSize()
	for values := int64(0); values < chunk.NumValues(); {
		p, err := readPage(r, at, end)
		if err != nil {
			return err
		}
		if err := p.check(r, chunk.Compression()); err != nil {
			return err
		}
		at, values = p.start+p.packed, values+p.values
	}
	return nil
}

type page struct {
	start, packed, plain int64
	values, entries      int64 // of a data page, and of a dictionary page
	levels               int64 // bytes at the start that are never compressed
	stored               bool  // nor is the rest
}

func readPage(r io.ReaderAt, at, end int64) (page, error) {
	for window := int64(1024); ; window *= 16 {
		header, err := readAt(r, at, min(window, end-at))
		if err != nil {
			return page{}, err
		}
		var p page
		negative := false
		size, err := walk(header, func(at path, value int64) { negative = p.set(at, value) && value < 0 || negative })
		p.start = at + int64(size)
		switch {
		case err != nil && window < min(end-at, maxHeaderBytes):
		case err != nil || negative || p.packed > end-p.start || p.levels > min(p.packed, p.plain):
			return page{}, errors.New("a page's header is unreadable")
		default:
			return p, nil
		}
	}
}

// set notes a field of the page's header, and reports whether it is one that matters.
func (p *page) set(at path, value int64) bool {
	switch value = int64(int32(value)); at {
	case pagePlainSize:
		p.plain = value
	case pagePackedSize:
		p.packed = value
	case dataPageValues, dataPageV2Values:
		p.values = value
	case dictionaryValues:
		p.entries = value
	case dataPageV2DefBytes, dataPageV2RepBytes:
		p.levels += value
	case dataPageV2HasPacked:
		p.stored = value == 0
	default:
		return false
	}
	return true
}

func (p *page) check(r io.ReaderAt, codec compress.Compression) error {
	if p.plain > maxAllocation || p.entries > 8*p.plain || min(p.packed, p.values, p.entries, p.levels) < 0 {
		return fmt.Errorf("a page declares %d bytes and %d values", p.plain, max(p.values, p.entries))
	}
	if p.stored || codec != compress.Codecs.Snappy && codec != compress.Codecs.Zstd {
		return nil
	}
	// These two codecs allocate whatever size their own header declares.
	head, err := readAt(r, p.start+p.levels, min(p.packed-p.levels, zstd.HeaderMaxSize))
	if err != nil {
		return err
	}
	var declared uint64
	var frame zstd.Header
	if codec == compress.Codecs.Snappy {
		declared, _ = binary.Uvarint(head)
	} else if frame.Decode(head) == nil {
		declared = frame.FrameContentSize
	}
	if declared > uint64(p.plain) {
		return errors.New("a page expands to more than its header says")
	}
	return nil
}

func readAt(r io.ReaderAt, at, size int64) ([]byte, error) {
	data := make([]byte, size)
	if _, err := io.ReadFull(io.NewSectionReader(r, at, size), data); err != nil {
		return nil, err
	}
	return data, nil
}

// boundedAllocator panics where the runtime would end the process, since a panic can be recovered.
type boundedAllocator struct{ memory.GoAllocator }

func (a *boundedAllocator) Allocate(size int) []byte { return a.GoAllocator.Allocate(bounded(size)) }

func (a *boundedAllocator) Reallocate(size int, b []byte) []byte {
	return a.GoAllocator.Reallocate(bounded(size), b)
}

func bounded(size int) int {
	if size > maxAllocation {
		panic(fmt.Sprintf("a buffer of %d bytes is over the limit of %d", size, maxAllocation))
	}
	return size
}
