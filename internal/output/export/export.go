// Package export writes a look's surface as a table or a picture, for analyze --out. The file's name
// chooses the format: wide CSV (csv.go), a row for each cell in Parquet or Arrow (cells.go), or a
// figure in PNG or SVG (figure.go).
package export

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/safefile"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// A writer writes a look in one format.
type writer func(io.Writer, schemas.Look) error

// Check says whether a file's name asks for a known format.
func Check(path string) error {
	_, err := writerFor(path)
	return err
}

// Write writes a look in the format that the file's name asks for.
func Write(path string, look schemas.Look) error {
	write, err := writerFor(path)
	if err != nil {
		return err
	}
	if len(look.Estimate.Mean) == 0 {
		return fmt.Errorf("write %s: there are no visits, so there is no surface", path)
	}
	return safefile.Write(path, func(w io.Writer) error { return write(w, look) })
}

// writerFor returns the writer for a file's extension.
func writerFor(path string) (writer, error) {
	name := strings.ToLower(path)
	switch extension := filepath.Ext(name); extension {
	case ".csv":
		return csvOf(filepath.Ext(strings.TrimSuffix(name, extension))), nil
	case ".parquet":
		return cellsOf(arrowio.WriteParquet[numberCell], arrowio.WriteParquet[datedCell]), nil
	case ".arrow":
		return cellsOf(arrowio.WriteFile[numberCell], arrowio.WriteFile[datedCell]), nil
	case ".png", ".svg":
		return func(w io.Writer, look schemas.Look) error { return writeFigure(w, look, extension[1:]) }, nil
	}
	return nil, config.Errorf("--out %s does not end in .csv, .parquet, .arrow, .png or .svg", path)
}

// profileOf returns the settings that name a look's points.
func profileOf(look schemas.Look) config.Profile {
	e := look.Estimate
	p := config.Profile{Points: look.Points, Labels: e.Labels, Channels: e.Channels}
	if e.Positions != nil {
		p.Grid = e.Positions[:look.Points/p.ChannelCount()]
	}
	return p
}
