package source

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

const (
	gzipMagic = "\x1f\x8b"
	zstdMagic = "\x28\xb5\x2f\xfd"
	// zstdSkipMagic starts a frame without data, which pzstd writes first.
	zstdSkipMagic = "\x50\x2a\x4d\x18"
	// maxZstdWindow is what the zstd program itself accepts without an option.
	maxZstdWindow = 128 << 20
)

// content is one pass over a file's bytes, with its compressions undone.
type content struct {
	*bufio.Reader
	// disk reads the file as it is stored.
	disk *progressReader
	// packed says that the bytes are not those on disk.
	packed  bool
	closers closers
}

type closers []io.Closer

// close closes the newest first, and leaves none.
func (c *closers) close() (err error) {
	for i := len(*c) - 1; i >= 0; i-- {
		err = errors.Join(err, (*c)[i].Close())
	}
	*c = nil
	return err
}

// openContent starts a pass over the file's unpacked bytes. If measure is set, they count against the allowance. Only
// [File.verify] sets it, so that they count once.
func (f *File) openContent(progress func(int64), measure bool) (*content, error) {
	file, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	c := &content{closers: closers{file}}
	if err := f.unpack(c, file, progress, measure); err != nil {
		return nil, errors.Join(err, c.closers.close())
	}
	return c, nil
}

// unpack sets the reader of c to the file's bytes, with each layer of compression undone.
func (f *File) unpack(c *content, file *os.File, progress func(int64), measure bool) (err error) {
	c.disk, err = newProgressReader(file, progress)
	if err != nil {
		return err
	}
	if f.allowance == nil {
		f.allowance = &allowance{size: c.disk.size}
	}
	var in io.Reader = io.NewSectionReader(c.disk, 0, c.disk.size)
	if f.member != nil {
		c.packed = true
		c.disk.total = f.member.share
		in, err = f.member.open(c)
		if err != nil {
			return err
		}
	}
	for layers := 0; ; layers++ {
		c.Reader = bufio.NewReaderSize(in, sampleBytes)
		if !hasMagic(c.Reader, gzipMagic, zstdMagic, zstdSkipMagic) {
			return nil
		}
		if layers == maxLayers {
			return fmt.Errorf("it is compressed more than %d times over, which is the limit; unpack it first", maxLayers)
		}
		layer, err := decompress(c.Reader)
		if err != nil {
			return cannotUnpack(err)
		}
		c.packed = true
		c.closers = append(c.closers, layer)
		in = layer
		if measure {
			in = &countingReader{in: layer, allowance: f.allowance}
		}
	}
}

func decompress(in *bufio.Reader) (io.ReadCloser, error) {
	if hasMagic(in, gzipMagic) {
		return gzip.NewReader(in)
	}
	return newZstdReader(in)
}

func newZstdReader(in io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxZstdWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

func cannotUnpack(err error) error {
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		return fmt.Errorf("its zstd window is over %d MiB, which is the limit; unpack it first", maxZstdWindow>>20)
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return fmt.Errorf("cannot unpack it: %w", err)
}

// countingReader counts what is read against an allowance. Once that is spent, every read fails.
type countingReader struct {
	in        io.Reader
	allowance *allowance
	spent     error
}

func (m *countingReader) Read(p []byte) (int, error) {
	n, err := m.in.Read(p)
	if m.spent == nil {
		m.spent = m.allowance.unpack(uint64(n))
	}
	if m.spent != nil {
		return 0, m.spent
	}
	return n, err
}

// verify unpacks a compressed file to its end, once, and keeps nothing. So one that is too large or
// fails its checksum is refused before any of its rows is used.
func (f *File) verify() error {
	if f.verified {
		return f.verifyErr
	}
	c, err := f.openContent(nil, true)
	if err == nil {
		err = errors.Join(c.discard(), c.closers.close())
	}
	f.verified, f.verifyErr = true, err
	return err
}

// discard reads packed content to its end, which checks its size and its checksum.
func (c *content) discard() error {
	if !c.packed {
		return nil
	}
	if _, err := io.Copy(io.Discard, c.Reader); err != nil {
		return cannotUnpack(err)
	}
	return nil
}

// seekable returns the content with random access, for a format that is read from its end. Nothing must have been read
// from c before. Packed content is copied to a temporary file.
func (c *content) seekable() (*io.SectionReader, error) {
	if !c.packed {
		return io.NewSectionReader(c.disk, 0, c.disk.size), nil
	}
	file, err := os.CreateTemp("", "meanwatch-unpacked-*")
	if err != nil {
		return nil, fmt.Errorf("unpack it to a temporary file: %w", err)
	}
	// Where an open file can be unlinked, not even a killed process leaves it behind.
	if os.Remove(file.Name()) != nil {
		c.closers = append(c.closers, removeOnClose(file.Name()))
	}
	c.closers = append(c.closers, file)
	size, err := io.Copy(file, c.Reader)
	if err != nil {
		return nil, fmt.Errorf("unpack it to a temporary file: %w", err)
	}
	return io.NewSectionReader(file, 0, size), nil
}

// removeOnClose is the path of a file that Close removes.
type removeOnClose string

func (path removeOnClose) Close() error { return os.Remove(string(path)) }
