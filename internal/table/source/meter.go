package source

import (
	"os"
	"sync"
)

// meter reports the bytes read from a file. Its reports add up to total, even for
// formats that skip some parts and read others twice.
type meter struct {
	file *os.File
	size int64
	// total is the size, or for a member of a zip file its share of that.
	total    int64
	progress func(int64)

	mu       sync.Mutex
	reported int64
}

func newMeter(file *os.File, progress func(int64)) (*meter, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return &meter{file: file, size: info.Size(), total: info.Size(), progress: progress}, nil
}

func (m *meter) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.file.ReadAt(p, offset)
	m.report(int64(n))
	return n, err
}

func (m *meter) finish() { m.report(m.total) }

func (m *meter) report(n int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if n = min(n, m.total-m.reported); n > 0 && m.progress != nil {
		m.reported += n
		m.progress(n)
	}
}
