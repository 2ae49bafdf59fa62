package parquetfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow/memory"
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
