package source

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// sheetLayout is what must be known of a workbook's sheet before its first row is returned. Finding it takes a pass of
// its own, since merged cells are listed only after the last row.
type sheetLayout struct {
	sheet worksheet
	// merges is in the order of their first rows.
	merges []merge
	// filled says of each column whether any cell of its own has a value.
	filled []bool
}

func (f *File) workbookRows(c *content, observer Observer) (*Rows, error) {
	book, err := f.openWorkbook(c)
	if err != nil {
		return nil, err
	}
	if f.layout == nil {
		f.layout, err = f.surveySheet(book)
		if err != nil {
			return nil, err
		}
	}
	if f.settings.Sheet == "" && len(book.sheets) > 1 {
		observer.Note("sheet", fmt.Sprintf("%s: read sheet %q; set file.sheet for another", f.Name, f.layout.sheet.name))
	}
	reader, err := book.open(f.layout.sheet)
	if err != nil {
		return nil, err
	}
	merged := mergeFiller{waiting: f.layout.merges, filled: f.layout.filled, note: func(m merge) {
		observer.Note("merged", fmt.Sprintf("%s line %d: read the value of the merged cells %s for each of them", f.Name, m.top, m))
	}}
	return &Rows{closers: closers{reader.part.file}, Next: func() (Record, error) {
		record, err := reader.next()
		if err == nil {
			record.Cells, err = merged.spread(record.Line, record.Cells)
		}
		return record, err
	}}, nil
}

// surveySheet chooses a sheet and reads it to its end, which also verifies its checksum.
func (f *File) surveySheet(book *workbook) (*sheetLayout, error) {
	sheet, err := f.chooseSheet(book)
	if err != nil {
		return nil, err
	}
	layout := &sheetLayout{sheet: sheet}
	layout.merges, err = f.scanSheet(book, sheet, func(cells []arrowio.Cell) bool {
		layout.filled = append(layout.filled, make([]bool, max(0, len(cells)-len(layout.filled)))...)
		for i := range cells {
			layout.filled[i] = layout.filled[i] || cells[i].Kind != arrowio.Null
		}
		return true
	})
	slices.SortStableFunc(layout.merges, func(a, b merge) int { return a.top - b.top })
	return layout, err
}

// scanSheet calls visit for each row until that returns false. If it reaches the end, it returns the sheet's merged
// cells.
func (f *File) scanSheet(book *workbook, sheet worksheet, visit func([]arrowio.Cell) bool) ([]merge, error) {
	reader, err := book.open(sheet)
	if err != nil {
		return nil, err
	}
	defer reader.part.file.Close()
	for {
		record, err := reader.next()
		if errors.Is(err, io.EOF) {
			return reader.merges, nil
		}
		if err == nil {
			book.scanned += CountValues(record.Cells)
			err = f.countValues(book.scanned)
		}
		if err != nil || !visit(record.Cells) {
			return nil, err
		}
	}
}

// chooseSheet takes the sheet that file.sheet gives by name or number, or else the one that holds a table.
func (f *File) chooseSheet(book *workbook) (worksheet, error) {
	sheets := book.sheets
	if i := slices.IndexFunc(sheets, func(sheet worksheet) bool { return sheet.name == f.sheetName }); f.sheetName != "" && i >= 0 {
		return sheets[i], nil
	}
	if start, found := strings.CutSuffix(f.settings.Sheet, "*"); found {
		sheets = slices.DeleteFunc(slices.Clone(sheets), func(sheet worksheet) bool {
			return !strings.HasPrefix(strings.ToLower(sheet.name), strings.ToLower(start))
		})
		if len(sheets) == 0 {
			return worksheet{}, fmt.Errorf("file.sheet %q fits none of the sheets %q", f.settings.Sheet, sheetNames(book.sheets))
		}
	} else if setting := f.settings.Sheet; setting != "" {
		i := slices.IndexFunc(sheets, func(sheet worksheet) bool { return strings.EqualFold(trim(sheet.name), trim(setting)) })
		if number, err := strconv.Atoi(setting); i < 0 && err == nil && number <= len(sheets) {
			i = number - 1
		}
		if i < 0 {
			return worksheet{}, fmt.Errorf("file.sheet %q is not among the sheets %q", setting, sheetNames(sheets))
		}
		return sheets[i], nil
	}
	return f.onlyTable(book, sheets)
}

// onlyTable returns the one visible sheet that holds a table, which is to say a row of three cells or more with a
// number among them. If none has that, many rows of two numbers or dates count. It returns the first sheet if none does.
func (f *File) onlyTable(book *workbook, sheets []worksheet) (worksheet, error) {
	const manyRows = 10
	var tables, narrow []worksheet
	for _, sheet := range sheets {
		if sheet.hidden || sheet.part == "" {
			continue
		}
		isTable, pairs := false, 0
		_, err := f.scanSheet(book, sheet, func(cells []arrowio.Cell) bool {
			isTable = len(cells) > 2 && slices.ContainsFunc(cells, isNumber)
			if len(cells) == 2 && pairs < manyRows && IsValue(cells[0]) && isNumber(cells[1]) {
				pairs++
			}
			return !isTable
		})
		if err != nil {
			return worksheet{}, err
		}
		if isTable {
			tables = append(tables, sheet)
		} else if pairs == manyRows {
			narrow = append(narrow, sheet)
		}
	}
	if tables == nil {
		tables = narrow
	}
	switch len(tables) {
	case 0:
		return sheets[0], nil
	case 1:
		return tables[0], nil
	}
	return worksheet{}, SeveralSheetsError(sheetNames(tables))
}

// SeveralSheetsError lists the sheets that could be meant, where file.sheet does not choose one.
type SeveralSheetsError []string

func (names SeveralSheetsError) Error() string {
	return fmt.Sprintf("the sheets %q each hold a table; set file.sheet to one, or to %q to read each as a file", []string(names), EverySheet)
}

func isNumber(cell arrowio.Cell) bool {
	const longestNumber = 100
	if cell.Kind == arrowio.Text {
		return len(cell.Text) <= longestNumber && spell.IsNumber(cell.Text)
	}
	return cell.Kind != arrowio.Null
}

func sheetNames(sheets []worksheet) (names []string) {
	for _, sheet := range sheets {
		names = append(names, sheet.name)
	}
	return names
}
