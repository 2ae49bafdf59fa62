package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
)

// The types of a frame's header.
const (
	schemaFrame     = 1
	dictionaryFrame = 2
	batchFrame      = 3
)

const (
	// Each frame starts with a prefix: the word continuation, and the length of its metadata.
	continuation = 0xFFFFFFFF
	prefixSize   = 8

	// These are members of MetadataVersion, which counts from 0.
	metadataV4 = 3
	metadataV5 = 4
)

// ErrNotArrow says that the input does not even begin as Arrow does.
var ErrNotArrow = errors.New("not an Arrow IPC stream or file")

// frame is what Arrow calls a message: a header and the body that it describes.
type frame struct {
	kind   int64
	header table
	body   []byte
}

// source yields frames and then io.EOF. A header is valid until the next call, and a body stays valid.
type source interface {
	next() (frame, error)
}

// stream reads the stream format, from reader if there is one and otherwise from data.
type stream struct {
	data     []byte
	reader   io.Reader
	started  bool
	metadata flatbuffer
}

func (s *stream) next() (frame, error) {
	prefix, err := s.take(prefixSize)
	ioFailed := err != nil && !errors.Is(err, errTruncated)
	if !s.started && !ioFailed && !bytes.HasPrefix(prefix, endOfStream[:4]) {
		return frame{}, ErrNotArrow
	}
	s.started = true
	switch {
	case len(prefix) == 0 && errors.Is(err, errTruncated):
		return frame{}, errNoMarker
	case err != nil:
		return frame{}, err
	case le.Uint32(prefix) != continuation:
		return frame{}, damaged("a frame does not start where the last one ends")
	case le.Uint32(prefix[4:]) == 0:
		return frame{}, s.end()
	}
	metadata, err := s.take(signed(prefix, 4, 1))
	if err != nil {
		return frame{}, err
	}
	s.metadata = flatbuffer{data: metadata}
	message := s.metadata.root()
	version, size := message.number(messageVersion, 2, 0), message.number(messageBodyLength, 8, 0)
	f := frame{kind: message.number(messageHeaderType, 1, 0), header: message.table(messageHeader)}
	if s.metadata.bad || !f.header.exists() {
		return frame{}, damaged("a frame's header is unreadable")
	}
	if version != metadataV4 && version != metadataV5 {
		return frame{}, damaged("it claims metadata version %d, and 4 and 5 are known", version+1)
	}
	f.body, err = s.take(size)
	return f, err
}

// end returns io.EOF if nothing follows the end marker. Anything else is an error, since a second
// stream there would otherwise be dropped without notice.
func (s *stream) end() error {
	if s.reader != nil {
		var err error
		s.data, err = io.ReadAll(io.LimitReader(s.reader, 1))
		if err != nil {
			return err
		}
	}
	if len(s.data) > 0 {
		return errors.New("more bytes follow the end of the Arrow stream; write all the batches to one stream")
	}
	return io.EOF
}

// take returns the next size bytes, or those that there are and an error.
func (s *stream) take(size int64) ([]byte, error) {
	switch {
	case size < 0 || size > math.MaxInt:
		return nil, damaged("a frame has length %d", size)
	case s.reader != nil:
		return readGrowing(s.reader, int(size))
	case size > int64(len(s.data)):
		return s.data, errTruncated
	}
	taken := s.data[:size]
	s.data = s.data[size:]
	return taken, nil
}

// readGrowing reads size bytes, allocating as they arrive so that a false size costs nothing.
func readGrowing(r io.Reader, size int) ([]byte, error) {
	var data []byte
	for len(data) < size {
		step := min(size-len(data), max(3*len(data), 1<<20))
		data = slices.Grow(data, step)
		n, err := io.ReadFull(r, data[len(data):len(data)+step])
		data = data[:len(data)+n]
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return data, errTruncated
		}
		if err != nil {
			return data, err
		}
	}
	return data, nil
}
