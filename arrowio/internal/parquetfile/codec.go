package parquetfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/pierrec/lz4/v4"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// The members of parquet.thrift's CompressionCodec.
const (
	noCodec = iota
	snappyCodec
	gzipCodec
	lzoCodec
	brotliCodec
	hadoopLZ4Codec
	zstdCodec
	lz4Codec
)

// decompress fills plain from stored, which must expand to exactly that size. No codec is allowed to
// allocate by the sizes that it finds in stored.
func decompress(codec int64, plain, stored []byte) error {
	var ok bool
	switch {
	case codec == noCodec || len(stored) == 0:
		ok = len(stored) == len(plain)
		copy(plain, stored)
	case codec == snappyCodec:
		ok = expandSnappy(plain, stored)
	case codec == gzipCodec:
		stream, err := gzip.NewReader(bytes.NewReader(stored))
		ok = err == nil && expandStream(plain, stream)
	case codec == brotliCodec:
		ok = expandStream(plain, brotli.NewReader(bytes.NewReader(stored)))
	case codec == zstdCodec:
		expanded, err := wire.ExpandZstd(plain[:len(plain):len(plain)], stored)
		ok = err == nil && len(expanded) == len(plain)
	case codec == lz4Codec:
		ok = expandLZ4(plain, stored)
	case codec == hadoopLZ4Codec:
		// Writers disagree on whether this codec has Hadoop's framing.
		ok = expandHadoopLZ4(plain, stored) || expandLZ4(plain, stored)
	case codec == lzoCodec:
		return errors.New("it is compressed with LZO, which is not read; " + saveAgain)
	default:
		return fmt.Errorf("it has compression number %d, which is unknown; %s", codec, saveAgain)
	}
	if !ok {
		return damaged("a page does not expand to its %d bytes", len(plain))
	}
	return nil
}

func expandSnappy(plain, stored []byte) bool {
	if size, err := snappy.DecodedLen(stored); err != nil || size != len(plain) {
		return false
	}
	_, err := snappy.Decode(plain, stored)
	return err == nil
}

// expandStream fills plain, and then reads on to the stream's end, since that is where gzip verifies its checksum.
func expandStream(plain []byte, stream io.Reader) bool {
	if _, err := io.ReadFull(stream, plain); err != nil {
		return false
	}
	_, err := io.ReadFull(stream, make([]byte, 1))
	return errors.Is(err, io.EOF)
}

func expandLZ4(plain, stored []byte) bool {
	size, err := lz4.UncompressBlock(stored, plain)
	return err == nil && size == len(plain)
}

// expandHadoopLZ4 reads blocks that each start with their expanded size and their stored size.
func expandHadoopLZ4(plain, stored []byte) bool {
	in, out := cursor{data: stored}, cursor{data: plain}
	for len(in.data) >= 8 {
		sizes := in.take(8)
		target := out.take(uint64(binary.BigEndian.Uint32(sizes)))
		block := in.take(uint64(binary.BigEndian.Uint32(sizes[4:])))
		if in.bad || out.bad || !expandLZ4(target, block) {
			return false
		}
	}
	return len(in.data) == 0 && len(out.data) == 0
}
