package source

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// workbook reads the values that cells hold, not the rounded text that they show.
type workbook struct {
	*excelize.File
	sheet     string
	from1904  bool
	dateStyle map[int]bool
}

func (f *File) workbookRows(in io.Reader, observer Observer) (*Rows, error) {
	file, err := excelize.OpenReader(in, excelize.Options{RawCellValue: true, UnzipSizeLimit: 4 << 30})
	if err != nil {
		return nil, fmt.Errorf("this zip file is not an xlsx workbook (%w); unpack it first", err)
	}
	book := &workbook{File: file, dateStyle: map[int]bool{}}
	grid, err := book.chooseSheet(f.settings.Sheet)
	if err != nil {
		file.Close()
		return nil, err
	}
	if f.settings.Sheet == "" && len(file.GetSheetList()) > 1 {
		observer.Note("sheet", fmt.Sprintf("%s: read sheet %q; set file.sheet for another", f.Name, book.sheet))
	}
	if properties, err := file.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		book.from1904 = *properties.Date1904
	}
	var record Record
	return &Rows{closers: []io.Closer{file}, Next: func() (Record, error) {
		if record.Line == len(grid) {
			return Record{}, io.EOF
		}
		record.Line++
		record.Cells = record.Cells[:0]
		for i, raw := range grid[record.Line-1] {
			cell, err := book.cell(raw, i+1, record.Line)
			if err != nil {
				return record, lineError{record.Line, err.Error()}
			}
			record.Cells = append(record.Cells, cell)
		}
		return record, nil
	}}, nil
}

// chooseSheet takes the sheet with the given name or number, or else the one that holds a table.
func (b *workbook) chooseSheet(setting string) ([][]string, error) {
	sheets := b.GetSheetList()
	if len(sheets) == 0 {
		return nil, errors.New("this zip file is not an xlsx workbook; unpack it first")
	}
	if setting != "" {
		i := slices.IndexFunc(sheets, func(name string) bool { return strings.EqualFold(trim(name), trim(setting)) })
		if number, err := strconv.Atoi(setting); i < 0 && err == nil && number <= len(sheets) {
			i = number - 1
		}
		if i < 0 {
			return nil, fmt.Errorf("file.sheet %q is not among the sheets %q", setting, sheets)
		}
		b.sheet = sheets[i]
		return b.GetRows(b.sheet)
	}
	var tables []string
	var chosen [][]string
	for _, name := range sheets {
		if visible, _ := b.GetSheetVisible(name); !visible {
			continue
		}
		grid, err := b.GetRows(name)
		if err == nil && slices.ContainsFunc(grid, func(row []string) bool {
			return len(row) > 2 && slices.ContainsFunc(row, spell.IsNumber)
		}) {
			tables, chosen = append(tables, name), grid
		}
	}
	switch len(tables) {
	case 0:
		b.sheet = sheets[0]
		return b.GetRows(b.sheet)
	case 1:
		b.sheet = tables[0]
		return chosen, nil
	}
	return nil, fmt.Errorf("the sheets %q each hold a table; set file.sheet", tables)
}

func (b *workbook) cell(raw string, column, row int) (arrowio.Cell, error) {
	text := arrowio.Cell{Kind: arrowio.Text, Text: trim(raw)}
	number, ok := spell.Plain(raw, '.')
	if !ok {
		return text, nil
	}
	name, err := excelize.CoordinatesToCellName(column, row)
	if err != nil {
		return text, err
	}
	switch kind, err := b.GetCellType(b.sheet, name); {
	case err != nil:
		return text, err
	case kind == excelize.CellTypeBool:
		text.Text = strconv.FormatBool(number != 0)
		return text, nil
	case kind != excelize.CellTypeNumber && kind != excelize.CellTypeUnset:
		return text, nil
	}
	style, err := b.GetCellStyle(b.sheet, name)
	if err == nil && b.showsDate(style) {
		wall := spell.FromSerial(number, b.from1904)
		return arrowio.Cell{Kind: arrowio.Instant, Naive: true, Number: float64(wall.UnixMicro()) / 1e6}, nil
	}
	return arrowio.Cell{Kind: arrowio.Number, Number: number}, err
}

// formatLiterals matches the parts of a number format that are shown as they stand.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func (b *workbook) showsDate(id int) bool {
	if dated, known := b.dateStyle[id]; known {
		return dated
	}
	dated := false
	if style, err := b.GetStyle(id); err == nil && style.CustomNumFmt != nil {
		code := strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
		dated = strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")
	} else if err == nil {
		// The built-in date formats of ECMA-376, 18.8.30.
		n := style.NumFmt
		dated = (n >= 14 && n <= 17) || n == 22 || (n >= 27 && n <= 31) || n == 36 || (n >= 50 && n <= 58)
	}
	b.dateStyle[id] = dated
	return dated
}
