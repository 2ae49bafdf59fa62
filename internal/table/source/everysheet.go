package source

import (
	"errors"
	"fmt"
	"path/filepath"
)

// EverySheet is the value of file.sheet with which each table in a workbook is read as a file of its own.
const EverySheet = "*"

// maxSheetFiles bounds the sheets that are read as files, since a pass over each opens the whole workbook again.
const maxSheetFiles = 1000

// splitWorkbooks replaces each workbook by a file for each of its tables, with a path such as book.xlsx/Sheet1.xlsx.
// Those files share the workbook's limits.
func splitWorkbooks(files Files) (split Files, err error) {
	for _, f := range files {
		names := f.tableSheets()
		if len(names) > maxSheetFiles {
			return nil, fmt.Errorf("%s has %d sheets with tables, and the limit is %d; split the workbook", f.Name, len(names), maxSheetFiles)
		}
		if names == nil {
			split = append(split, f)
		}
		for i, name := range names {
			one := *f
			// The extension keeps the end of a name such as pump.north from being taken for one.
			one.Name = f.Name + string(filepath.Separator) + name + ".xlsx"
			one.sheetName, one.layout, one.values = name, nil, 0
			one.temporary = f.temporary && i == 0
			split = append(split, &one)
		}
	}
	return split, nil
}

// tableSheets names the sheets that hold tables. It returns nil for a file that is no workbook, and for one that cannot
// be read, whose first pass will say why.
func (f *File) tableSheets() []string {
	rows, err := f.Open(Observer{})
	var several SeveralSheetsError
	if errors.As(err, &several) {
		return several
	}
	if err != nil || rows.Close() != nil || f.layout == nil {
		return nil
	}
	return []string{f.layout.sheet.name}
}
