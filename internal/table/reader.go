package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
)

// Reader yields the visits of one or more files.
type Reader struct {
	layout Layout
	visits []Visit
}

// Open reads wide CSV files whose first columns are the subject and the time.
func Open(paths []string, _ Options) (*Reader, error) {
	r := &Reader{}
	for _, path := range paths {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		rows, err := csv.NewReader(f).ReadAll()
		f.Close()
		if err != nil || len(rows) == 0 || len(rows[0]) < 3 {
			return nil, errors.Join(fmt.Errorf("%s is not a wide table", path), err)
		}
		r.layout = Layout{Kind: "wide", Points: len(rows[0]) - 2, Names: rows[0][2:]}
		for i, row := range rows[1:] {
			v := Visit{File: path, Line: i + 2}
			values := make([]float64, len(row)-1)
			for j := range values {
				if values[j], err = strconv.ParseFloat(row[j+1], 64); err != nil {
					values[j] = math.NaN()
				}
			}
			v.Subject, v.Time, v.Profile = row[0], values[0], values[1:]
			r.visits = append(r.visits, v)
		}
	}
	return r, nil
}

// Layout describes the profiles.
func (r *Reader) Layout() Layout { return r.layout }

// Next returns the next visit, or io.EOF.
func (r *Reader) Next() (Visit, error) {
	if len(r.visits) == 0 {
		return Visit{}, io.EOF
	}
	v := r.visits[0]
	r.visits = r.visits[1:]
	return v, nil
}

// Notes says what was guessed, skipped or combined.
func (r *Reader) Notes() []string { return nil }

// Close releases the files.
func (r *Reader) Close() error { return nil }

// Guess proposes options for an unknown file.
func Guess(path string, o Options) (Options, Layout, []string, error) {
	r, err := Open([]string{path}, o)
	if err != nil {
		return o, Layout{}, nil, err
	}
	return o, r.layout, nil, nil
}

// ReadSurface reads a baseline table.
func ReadSurface(path string, _ Options) (times []float64, dated bool, profiles [][]float64, err error) {
	return nil, false, nil, fmt.Errorf("%s: %w", path, errors.ErrUnsupported)
}
