package source

import (
	"os"
	"sync"
)

// progressReader reads a file and reports the bytes that were read. Its reports add up to total, even for formats that
// skip some parts and read others twice.
type progressReader struct {
	file *os.File
	size int64
	// total is the size, or for a member of a zip file its share of that.
	total    int64
	progress func(int64)

	mu       sync.Mutex
	reported int64
}

func newProgressReader(file *os.File, progress func(int64)) (*progressReader, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return &progressReader{file: file, size: info.Size(), total: info.Size(), progress: progress}, nil
}

func (r *progressReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := r.file.ReadAt(p, offset)
	r.report(int64(n))
	return n, err
}

// finish reports whatever is left of the total.
func (r *progressReader) finish() { r.report(r.total) }

func (r *progressReader) report(n int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	n = min(n, r.total-r.reported)
	if n > 0 && r.progress != nil {
		r.reported += n
		r.progress(n)
	}
}
