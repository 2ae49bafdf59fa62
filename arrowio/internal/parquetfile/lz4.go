package parquetfile

import (
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/pierrec/lz4/v4"
)

// lz4Raw is the codec that pyarrow, polars and DuckDB mean by "lz4". The library lacks it.
const lz4Raw compress.Compression = 7

func init() {
	if _, err := compress.GetCodec(lz4Raw); err != nil {
		compress.RegisterCodec(lz4Raw, lz4Decoder{})
	}
}

// lz4Decoder has the one method that reading needs.
type lz4Decoder struct{ compress.Codec }

// Decode reports failure by a panic, as the interface requires.
func (lz4Decoder) Decode(dst, src []byte) []byte {
	n, err := lz4.UncompressBlock(src, dst)
	if err != nil {
		panic(err)
	}
	return dst[:n]
}
