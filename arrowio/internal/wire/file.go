package wire

import (
	"errors"
	"io"
	"slices"
)

// FileMagic begins and ends the file format.
const FileMagic = "ARROW1"

const (
	// trailerSize is that of the footer's length and the magic word, which end a file.
	trailerSize = 4 + len(FileMagic)
	// blockSize is that of a footer's entry for one frame: its offset, metadata length and body length.
	blockSize = 24
)

// file reads the file format by its footer. What lies between the two magic words should be a
// stream, but writers differ in how they pad it, frame its schema and order its dictionaries.
type file struct {
	reader io.ReaderAt
	footer flatbuffer
	// blocks are the footer's entries that have yet to be read, those of the dictionaries first.
	blocks []byte
	// unread is how many bytes the remaining blocks may still claim. Without this bound, blocks that
	// overlap could have far more read than the file holds.
	unread int64
	// started says that the schema has been returned.
	started bool
	// block reads the current frame.
	block stream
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
	f.footer.data, err = readGrowing(io.NewSectionReader(r, end-length, length), int(length))
	if err != nil {
		return nil, err
	}
	footer := f.footer.root()
	f.blocks = slices.Concat(footer.bytes(footerDictionaries, blockSize), footer.bytes(footerBatches, blockSize))
	if f.footer.bad || !footer.table(footerSchema).exists() {
		return nil, damaged("the footer is unreadable")
	}
	return f, nil
}

func (f *file) next() (frame, error) {
	if !f.started {
		f.started = true
		return frame{kind: schemaFrame, header: f.footer.root().table(footerSchema)}, nil
	}
	if len(f.blocks) == 0 {
		return frame{}, io.EOF
	}
	offset, metadata, body := signed(f.blocks, 8, 0), signed(f.blocks[8:], 4, 0), signed(f.blocks[16:], 8, 0)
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
