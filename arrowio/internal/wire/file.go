package wire

import (
	"errors"
	"io"
	"slices"
)

// FileMagic begins and ends the file format.
const FileMagic = "ARROW1"

const (
	trailerSize = 4 + len(FileMagic)
	blockSize   = 24
)

// file reads the file format by its footer. What lies between the two magic words should be a
// stream, but writers differ in how they pad it, frame its schema and order its dictionaries.
type file struct {
	reader  io.ReaderAt
	footer  flatbuffer
	blocks  []byte // the dictionaries' places and then the batches'
	unread  int64  // blocks that overlap would read more than the file holds
	started bool
	block   stream
}

func openFile(r io.ReaderAt, size int64) (*file, error) {
	end := size - int64(trailerSize)
	if end < prefixSize {
		return nil, errTruncated
	}
	trailer, err := readGrowing(io.NewSectionReader(r, end, size-end), trailerSize)
	if err != nil {
		return nil, err
	}
	if string(trailer[4:]) != FileMagic {
		return nil, errTruncated
	}
	length := signed(trailer, 4, 0)
	if length <= 0 || length > end {
		return nil, damaged("the footer has length %d", length)
	}
	f := &file{reader: r, unread: size}
	if f.footer.data, err = readGrowing(io.NewSectionReader(r, end-length, length), int(length)); err != nil {
		return nil, err
	}
	footer := f.footer.table(0)
	f.blocks = slices.Concat(footer.bytes(2, blockSize), footer.bytes(3, blockSize))
	if f.footer.bad || footer.table(1).pos == 0 {
		return nil, damaged("the footer is unreadable")
	}
	return f, nil
}

func (f *file) next() (frame, error) {
	if !f.started {
		f.started = true
		return frame{kind: schemaFrame, header: f.footer.table(0).table(1)}, nil
	}
	if len(f.blocks) == 0 {
		return frame{}, io.EOF
	}
	offset, metadata, body := signed(f.blocks, 8, 0), signed(f.blocks, 4, 2), signed(f.blocks, 8, 2)
	f.blocks = f.blocks[blockSize:]
	if offset < 0 || metadata < 0 || body < 0 || body > f.unread-metadata {
		return frame{}, damaged("the footer lists more than the file holds")
	}
	f.unread -= metadata + body
	data := make([]byte, metadata+body)
	if n, err := f.reader.ReadAt(data, offset); n < len(data) {
		if errors.Is(err, io.EOF) {
			err = errTruncated
		}
		return frame{}, err
	}
	f.block = stream{data: data, started: true}
	next, err := f.block.next()
	if errors.Is(err, io.EOF) || errors.Is(err, errNoMarker) {
		err = damaged("the footer lists a batch where there is none")
	}
	return next, err
}
