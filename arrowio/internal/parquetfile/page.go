package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/klauspost/compress/zstd"
)

// Fields of parquet.thrift's PageHeader.
const (
	pagePlainSize       path = 0x02
	pagePackedSize      path = 0x03
	dataPageValues      path = 0x0501
	dataPageEncoding    path = 0x0502
	dictionaryValues    path = 0x0701
	dataPageV2Values    path = 0x0801
	dataPageV2Encoding  path = 0x0804
	dataPageV2DefBytes  path = 0x0805
	dataPageV2RepBytes  path = 0x0806
	dataPageV2HasPacked path = 0x0807
)

// refusedEncodings are those that the library cannot be given. It lacks the last. Its decoder of
// deltas fails on a batch that ends inside a block, and allocates by counts inside the page.
var refusedEncodings = map[int64]string{
	5: "DELTA_BINARY_PACKED", 6: "DELTA_LENGTH_BYTE_ARRAY", 7: "DELTA_BYTE_ARRAY", 9: "BYTE_STREAM_SPLIT",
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
	encoding             int64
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
	case dataPageEncoding, dataPageV2Encoding:
		p.encoding = value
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
	if name, refused := refusedEncodings[p.encoding]; refused {
		return fmt.Errorf("the encoding %s is not supported; save the file again with the default settings of pyarrow, polars or DuckDB", name)
	}
	if p.plain > maxAllocation || p.entries > 8*p.plain {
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
