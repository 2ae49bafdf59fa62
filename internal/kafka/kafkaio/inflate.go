package kafkaio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/segmentio/kafka-go/compress"
)

// maxInflated is the most that one compressed record batch may hold.
const maxInflated = 64 << 20

// snappyMagic starts Java's framing of Snappy.
const snappyMagic = "\x82SNAPPY\x00"

var errOversize = errors.New("it inflates past the limit")

// inflate decompresses a batch's records, or returns errOversize. Snappy and zstd declare sizes
// that kafka-go's readers would allocate unchecked, so they are read directly.
func inflate(codec compress.Compression, payload []byte) ([]byte, error) {
	switch codec {
	case compress.None:
		return payload, nil
	case compress.Snappy:
		return inflateSnappy(payload)
	case compress.Zstd:
		return inflateZstd(payload)
	case compress.Gzip, compress.Lz4:
		r := codec.Codec().NewReader(bytes.NewReader(payload))
		defer r.Close()
		return readCapped(r)
	}
	return nil, fmt.Errorf("unknown compression %d", codec)
}

func readCapped(r io.Reader) ([]byte, error) {
	out, err := io.ReadAll(io.LimitReader(r, maxInflated))
	if err == nil && len(out) == maxInflated {
		return nil, errOversize
	}
	return out, err
}

func inflateZstd(payload []byte) ([]byte, error) {
	// The highest compression level asks for a window of 128 MiB, whatever the data's size.
	r, err := zstd.NewReader(bytes.NewReader(payload), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(2*maxInflated))
	if err != nil {
		return nil, err
	}
	defer r.Close()
	out, err := readCapped(r)
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return nil, errOversize
	}
	return out, err
}

// inflateSnappy reads one bare block, or Java's framing: a header, then blocks with their sizes.
func inflateSnappy(payload []byte) ([]byte, error) {
	if !bytes.HasPrefix(payload, []byte(snappyMagic)) {
		return appendSnappy(spareBuffer(), payload)
	}
	in := cursor{rest: payload}
	in.take(16)
	out := spareBuffer()
	var err error
	for err == nil && len(in.rest) > 0 {
		out, err = appendSnappy(out, in.take(in.int(4)))
	}
	return out, err
}

func appendSnappy(out, block []byte) ([]byte, error) {
	size, err := snappy.DecodedLen(block)
	if err != nil {
		return nil, err
	}
	if size >= maxInflated-len(out) {
		return nil, errOversize
	}
	start := len(out)
	out = slices.Grow(out, size)[:start+size]
	_, err = snappy.Decode(out[start:], block)
	return out, err
}
