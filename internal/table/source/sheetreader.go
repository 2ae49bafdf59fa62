package source

import (
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

const (
	// sheetColumns is the width of a sheet, whose last column is XFD.
	sheetColumns = 16384
	maxMerges    = 2_000_000
)

// sheetReader yields the values that a sheet's cells hold, not the rounded text that they show.
type sheetReader struct {
	book  *workbook
	part  *xmlPart
	line  int
	cells []arrowio.Cell
	// merges holds the ranges of merged cells that were read so far. A sheet lists them after its last row.
	merges []merge
}

func (b *workbook) open(sheet worksheet) (*sheetReader, error) {
	entry := b.parts[sheet.part]
	if entry == nil {
		return nil, fmt.Errorf("the workbook is damaged: it lacks the content of sheet %.40q", sheet.name)
	}
	part, err := openPart(entry)
	return &sheetReader{book: b, part: part}, err
}

// next returns a row up to its last value, or io.EOF. It passes over rows that have none.
func (r *sheetReader) next() (Record, error) {
	r.cells = r.cells[:0]
	for len(r.cells) == 0 {
		element, found := r.part.within(0)
		if !found {
			break
		}
		switch element.Name.Local {
		case "row":
			r.readRow(element)
		case "mergeCell":
			r.readMerge(element)
		}
	}
	switch {
	case r.part.err != nil:
		return Record{}, r.part.err
	case len(r.cells) == 0:
		return Record{}, io.EOF
	}
	return Record{Line: r.line, Cells: r.cells}, nil
}

// readRow reads a row's cells. A row or a cell without an address follows the one before.
func (r *sheetReader) readRow(row xml.StartElement) {
	r.line++
	if line, err := strconv.Atoi(attribute(row, "r")); err == nil && line > 0 {
		r.line = line
	}
	column := -1
	for element := range r.part.elements {
		if element.Name.Local != "c" {
			continue
		}
		column++
		if address := attribute(element, "r"); address != "" {
			column, _ = parseAddress(address)
		}
		if column < 0 || column >= sheetColumns {
			r.part.fail(fmt.Errorf("row %d has a cell outside the columns A to XFD", r.line))
			return
		}
		if cell := r.readCell(element); cell.Kind != arrowio.Null {
			r.cells = extend(r.cells, column+1)
			r.cells[column] = cell
		}
	}
}

// extend adds blank cells until there are at least so many.
func extend(cells []arrowio.Cell, count int) []arrowio.Cell {
	return append(cells, make([]arrowio.Cell, max(0, count-len(cells)))...)
}

// parseAddress reads "B7" as column 1 and line 7. The column is negative if the address has none.
func parseAddress(address string) (column, line int) {
	address = strings.ToUpper(strings.ReplaceAll(address, "$", ""))
	for address != "" && address[0] >= 'A' && address[0] <= 'Z' && column <= sheetColumns {
		column = 26*column + int(address[0]-'A') + 1
		address = address[1:]
	}
	line, _ = strconv.Atoi(address)
	return column - 1, line
}

// readCell reads the cell that was just opened. Its attribute t gives its type: s for a shared string, b for a boolean,
// and n or nothing for a number. Other types are read as text.
func (r *sheetReader) readCell(cell xml.StartElement) arrowio.Cell {
	var value string
	for element := range r.part.elements {
		switch element.Name.Local {
		case "v":
			value = r.part.text()
		case "is":
			value = r.part.richText()
		}
	}
	number, isNumber := spell.Plain(strings.TrimSpace(value), '.')
	switch kind := attribute(cell, "t"); {
	case value == "":
	case kind == "s":
		index, err := strconv.Atoi(strings.TrimSpace(value))
		if err != nil || index < 0 || index >= len(r.book.strings) {
			r.part.fail(fmt.Errorf("a cell of row %d refers to a text that is not there", r.line))
			return arrowio.Cell{}
		}
		value = r.book.strings[index]
	case kind == "b" && isNumber:
		value = strconv.FormatBool(number != 0)
	case (kind == "" || kind == "n") && isNumber:
		style, _ := strconv.Atoi(attribute(cell, "s"))
		return r.book.numberCell(number, style)
	}
	value = trim(value)
	if value == "" {
		return arrowio.Cell{}
	}
	return arrowio.Cell{Kind: arrowio.Text, Text: value}
}

// numberCell returns a number, or a date if the cell's style shows it as one.
func (b *workbook) numberCell(number float64, style int) arrowio.Cell {
	if style < 0 || style >= len(b.dated) || !b.dated[style] {
		return arrowio.Cell{Kind: arrowio.Number, Number: number}
	}
	wall := spell.FromSerial(number, b.from1904)
	return arrowio.Cell{Kind: arrowio.Instant, Naive: true, Number: float64(wall.UnixMicro()) / 1e6}
}

func (r *sheetReader) readMerge(element xml.StartElement) {
	from, to, isRange := strings.Cut(attribute(element, "ref"), ":")
	if !isRange {
		return
	}
	var m merge
	m.left, m.top = parseAddress(from)
	m.right, m.bottom = parseAddress(to)
	switch {
	case m.left < 0 || m.left > m.right || m.right >= sheetColumns || m.top > m.bottom:
		r.part.fail(fmt.Errorf("the merged cells %.40q are not a range of the sheet", from+":"+to))
	case len(r.merges) == maxMerges:
		r.part.fail(fmt.Errorf("it has more than %d ranges of merged cells, which is the limit", maxMerges))
	default:
		r.merges = append(r.merges, m)
	}
}
