package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// The members of Message.fbs's CompressionType, and a value of our own for none.
const (
	uncompressed = -1
	lz4Codec     = 0
	zstdCodec    = 1
)

// maxRatio is more than either codec can achieve: Zstandard's best is a block of 128 KiB in 4 bytes.
const maxRatio = 1 << 15

// zstdDecoder never grows its destination, whatever size a frame declares.
var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecodeAllCapLimit(true))
})

// decompress expands a buffer that starts with its own expanded size, or with -1 if it is stored plain.
func decompress(codec int64, buffer []byte, budget *Budget) ([]byte, error) {
	if len(buffer) < 8 {
		return nil, damaged("a compressed buffer lacks its length")
	}
	size, packed := signed(buffer, 8, 0), buffer[8:]
	switch {
	case size == -1:
		return packed, nil
	case size == 0:
		return nil, nil
	case size < 0 || size > maxRatio*int64(len(packed)):
		return nil, damaged("a compressed buffer of %d bytes claims to hold %d", len(packed), size)
	}
	if err := budget.Spend(int(min(size, math.MaxInt)), 1); err != nil {
		return nil, err
	}
	var expand func(dst, packed []byte) ([]byte, error)
	switch codec {
	case lz4Codec:
		expand = expandLZ4
	case zstdCodec:
		expand = ExpandZstd
	default:
		return nil, errors.New("the Arrow data has an unknown compression; use LZ4, Zstandard or none")
	}
	plain, err := expand(make([]byte, size), packed)
	if err != nil || int64(len(plain)) != size {
		return nil, damaged("a compressed buffer does not expand to its %d bytes", size)
	}
	return plain, nil
}

func expandLZ4(dst, packed []byte) ([]byte, error) {
	r := lz4.NewReader(bytes.NewReader(packed))
	defer r.Reset(nil) // This returns its block buffers to their pool.
	_, err := io.ReadFull(r, dst)
	return dst, err
}

// ExpandZstd decompresses into dst, and fails if that lacks the capacity.
func ExpandZstd(dst, packed []byte) ([]byte, error) {
	decoder, err := zstdDecoder()
	if err != nil {
		return nil, err
	}
	return decoder.DecodeAll(packed, dst[:0])
}
