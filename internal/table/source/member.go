package source

import (
	"archive/zip"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"
)

// member is where a file lies in a zip file. With it a pass need not read the list of all members again,
// and the zip file need not stay open between passes.
type member struct {
	// stored is the number of bytes at offset in the zip file, and size is their number once unpacked.
	offset, stored, size int64
	method               uint16
	checksum             uint32
	// share is the part of the zip file's size that a pass reports as its progress.
	share int64
}

// newMember counts the entry's declared size against the allowance. No more than that is ever unpacked.
func newMember(entry *zip.File, a *allowance) (*member, error) {
	const encrypted = 1
	if entry.Flags&encrypted != 0 {
		return nil, fmt.Errorf("%.80q in it needs a password; unpack it first", entry.Name)
	}
	if entry.Method != zip.Store && entry.Method != zip.Deflate && entry.Method != zstd.ZipMethodWinZip {
		return nil, fmt.Errorf("%.80q in it has compression method %d, and only deflate and zstd are read; unpack it first", entry.Name, entry.Method)
	}
	if err := a.unpack(entry.UncompressedSize64); err != nil {
		return nil, err
	}
	offset, err := entry.DataOffset()
	if err != nil || entry.CompressedSize64 > uint64(a.size) {
		return nil, fmt.Errorf("the zip file is damaged: %.80q is not where its list says", entry.Name)
	}
	return &member{
		offset: offset, stored: int64(entry.CompressedSize64), size: int64(entry.UncompressedSize64),
		method: entry.Method, checksum: entry.CRC32,
	}, nil
}

// open returns the member's unpacked bytes. The argument is a pass over the zip file, and closes what is opened here.
func (m *member) open(c *content) (io.Reader, error) {
	in := io.NopCloser(io.NewSectionReader(c.disk, m.offset, m.stored))
	switch m.method {
	case zip.Deflate:
		in = flate.NewReader(in)
	case zstd.ZipMethodWinZip:
		decoder, err := newZstdReader(in)
		if err != nil {
			return nil, err
		}
		in = decoder
	}
	c.closers = append(c.closers, in)
	return &checkedMember{in: in, left: m.size, want: m.checksum}, nil
}

// checkedMember fails unless a member has the size and the checksum that the zip file's list gives.
type checkedMember struct {
	in        io.Reader
	left      int64
	sum, want uint32
}

func (c *checkedMember) Read(p []byte) (int, error) {
	n, err := c.in.Read(p)
	c.left -= int64(n)
	c.sum = crc32.Update(c.sum, crc32.IEEETable, p[:n])
	if c.left < 0 || err == io.EOF && (c.left > 0 || c.sum != c.want) {
		return 0, zip.ErrChecksum
	}
	return n, err
}
