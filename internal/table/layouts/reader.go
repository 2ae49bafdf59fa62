// Package layouts makes visits of a table's rows. [Open] chooses one of three layouts by the options, and returns a
// [Reader].
//
// In the wide layout a row is a visit, so rows are returned as they are read (wide.go). In the other two a row is one
// value, and all rows are read first (valuetable.go). The long layout then gathers the values of each subject and time
// (long.go). The series layout cuts each subject's readings into periods, and each period into slots (series.go). A
// series is also checked for signs that it needs other settings (signs.go).
//
// [ReadSurface] reads a baseline.
package layouts

import (
	"errors"
	"io/fs"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// Reader yields the visits of one or more files.
type Reader struct {
	files  source.Files
	stream *sheet.Stream
	layout table.Layout
	// next returns the next visit of the layout that was chosen.
	next func() (table.Visit, error)
	// err is the error that ended the read. Every later call of Next returns it again.
	err error
	// earlier names the files of [table.Options.Earlier].
	earlier map[string]bool
}

// Open starts to read files, directories of files, or "-" for standard input. Wide tables
// stream. The long and series layouts are read whole here, since their rows come in any order.
func Open(paths []string, o table.Options) (*Reader, error) {
	var n table.Notes
	files, o, err := sheet.List(paths, o, &n)
	if err != nil {
		return nil, err
	}
	if len(o.Earlier) == 0 {
		return OpenFiles(files, o, &n)
	}
	if o.Value == "" {
		return nil, errors.Join(errors.New("--after is for a series or a long table; in a wide one, each row is a whole visit"), files.Close())
	}
	earlier, _, err := sheet.List(o.Earlier, o, &n)
	if err != nil {
		return nil, errors.Join(err, files.Close())
	}
	names := map[string]bool{}
	for _, file := range earlier {
		names[file.Name] = true
	}
	for _, file := range files {
		if names[file.Name] {
			return nil, errors.Join(errors.New(file.Name+" is both to be published and given to --after"), files.Close(), earlier.Close())
		}
	}
	return open(append(earlier, files...), o, &n, names)
}

// OpenFiles is [Open] for files that are listed already. The reader closes them, as does a failure here.
func OpenFiles(files source.Files, o table.Options, n *table.Notes) (*Reader, error) {
	return open(files, o, n, nil)
}

func open(files source.Files, o table.Options, n *table.Notes, earlier map[string]bool) (*Reader, error) {
	r := &Reader{files: files, earlier: earlier, stream: &sheet.Stream{Files: files, Options: o, Notes: n}}
	start := r.startWide
	if o.Value != "" && !sheet.HoldsArchive(files[0]) {
		start = r.startValueTable
	}
	if err := start(); err != nil {
		return nil, errors.Join(err, r.Close())
	}
	if o.Period == 0 {
		r.applyZerosToVisits()
	}
	r.layout.Dated = r.stream.Dated()
	return r, nil
}

// Layout describes the profiles.
func (r *Reader) Layout() table.Layout { return r.layout }

// Next returns the next visit, whose slices the caller may keep, or io.EOF. A row that cannot be
// read comes with its Problem set, and reading goes on. An error ends the read.
func (r *Reader) Next() (v table.Visit, err error) {
	if r.err == nil {
		v, r.err = r.next()
	}
	if r.err != nil {
		return table.Visit{}, r.err
	}
	return v, nil
}

// Notes says what was guessed, skipped or combined. It is complete once Next has returned io.EOF.
func (r *Reader) Notes() []string { return r.stream.Notes.List() }

// Close releases the files.
func (r *Reader) Close() error {
	if r.err == nil {
		r.err = fs.ErrClosed
	}
	return errors.Join(r.stream.Close(), r.files.Close())
}

// takeFirst removes the first item of a queue and returns it. It clears the item's slot, so that the memory of
// what has been returned can be freed while the rest is still queued.
func takeFirst[T any](queue *[]T) T {
	first := (*queue)[0]
	clear((*queue)[:1])
	*queue = (*queue)[1:]
	return first
}
