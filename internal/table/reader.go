package table

import (
	"errors"
	"io/fs"

	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Reader yields the visits of one or more files.
type Reader struct {
	files  source.Files
	stream *stream
	layout Layout
	next   func() (Visit, error)
	err    error
}

// Open starts to read files, directories of files, or "-" for standard input. Wide tables
// stream. The long and series layouts are read whole here, since their rows come in any order.
func Open(paths []string, o Options) (*Reader, error) {
	var n notes
	files, o, err := listFiles(paths, o, &n)
	if err != nil {
		return nil, err
	}
	return openFiles(files, o, &n)
}

// listFiles checks the options, fills in their defaults and finds the files.
func listFiles(paths []string, o Options, n *notes) (source.Files, Options, error) {
	o, err := o.checked()
	if err != nil {
		return nil, o, err
	}
	files, err := source.List(paths, o.Stdin, source.Settings{Encoding: o.Encoding, Delimiter: o.Delimiter, Sheet: o.Sheet, Missing: o.Missing}, n.add)
	return files, o, err
}

// openFiles takes over the files, and closes them if it fails.
func openFiles(files source.Files, o Options, n *notes) (*Reader, error) {
	r := &Reader{files: files, stream: &stream{files: files, options: o, notes: n}}
	start := r.startWide
	if o.Value != "" && !holdsArchive(files[0]) {
		start = r.startStacked
	}
	if err := start(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	r.layout.Dated = r.stream.dated()
	return r, nil
}

func holdsArchive(file *source.File) bool {
	rows, err := file.Open(source.Observer{})
	if err != nil {
		return false
	}
	defer rows.Close()
	return (&sheet{names: rows.Names}).isArchive()
}

// Layout describes the profiles.
func (r *Reader) Layout() Layout { return r.layout }

// Next returns the next visit, whose slices the caller may keep, or io.EOF. A row that cannot be
// read comes with its Problem set, and reading goes on. An error ends the read.
func (r *Reader) Next() (v Visit, err error) {
	if r.err == nil {
		v, r.err = r.next()
	}
	if r.err != nil {
		return Visit{}, r.err
	}
	return v, nil
}

// Notes says what was guessed, skipped or combined. It is complete once Next has returned io.EOF.
func (r *Reader) Notes() []string { return r.stream.notes.list() }

// Close releases the files.
func (r *Reader) Close() error {
	if r.err == nil {
		r.err = fs.ErrClosed
	}
	return errors.Join(r.stream.close(), r.files.Close())
}
