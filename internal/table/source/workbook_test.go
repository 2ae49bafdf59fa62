package source

import (
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// book is the least workbook with the given rows and shared strings.
func book(t *testing.T, rows, texts string) string {
	return bookOf(t, "<worksheet><sheetData>"+rows+"</sheetData></worksheet>", texts)
}

func bookOf(t *testing.T, sheet, texts string) string {
	return zipped(t,
		"xl/workbook.xml", `<workbook><sheets><sheet name="Data" r:id="one"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="one" Target="/xl/Sheet.xml"/></Relationships>`,
		"xl/sharedStrings.xml", "<sst>"+texts+"</sst>", "xl/sheet.xml", sheet)
}

func TestEveryKindOfCellInAWorkbook(t *testing.T) {
	wantRows(t, book(t, `<x:row r="3"><x:c r="B3" t="s"><x:v>1</x:v></x:c><c t="b"><v>1</v></c><c t="e"><v>#N/A</v></c><c r="Z3" s="4"/></x:row>
		<row/><row><c><f>1+1</f><v>2</v></c><c t="inlineStr"><is><t>007</t></is></c><c t="str"><v>08</v></c><c t="s"><v>2</v></c></row>`,
		`<si/><si><r><t>pu</t></r><r><t>mp</t></r><rPh><t>guide</t></rPh></si><si><t>a_x0020_b_x005F_x0020_&amp;</t></si>`),
		":3 |pump|true|#N/A", ":5 2|007|08|a b_x0020_&")
}

func TestADamagedSheetIsRefusedAndNotCutShort(t *testing.T) {
	const row = `<row><c><v>1</v></c></row>`
	wantRefusal(t, bookOf(t, "<worksheet><sheetData>"+row, ""), "unexpected EOF")
	wantRefusal(t, book(t, row+"<row <"+row, ""), "XML syntax error")
	wantRefusal(t, book(t, `<row><c t="s"><v>0</v></c></row>`, ""), "a text that is not there")
	wantRefusal(t, book(t, `<row><c r="XFE1"><v>1</v></c></row>`, ""), "outside the columns")
	wantRefusal(t, bookOf(t, `<worksheet>`+row+`<mergeCell ref="A1:A2"/><mergeCell ref="A1:A3"/></worksheet>`, ""), "A1:A2 and A1:A3 overlap")
}

func TestMergedCellsHoldTheValueThatTheyShow(t *testing.T) {
	file := excelize.NewFile()
	defer file.Close()
	for i, row := range []string{"Survey", "unit,day,a,b,,c", "p,1,10,11,,12", ",2,20,,,22", "", "q,1,30,31,,32", ",,40,41,,42", ",3,50,51,,52"} {
		cells := strings.Split(row, ",")
		testkit.Check(t, file.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &cells))
	}
	for _, cells := range []string{"A1:F1", "D2:E2", "A3:A5", "C4:E4", "A6:A7", "B6:B7"} {
		from, to, _ := strings.Cut(cells, ":")
		testkit.Check(t, file.MergeCell("Sheet1", from, to))
	}
	got := wantRows(t, testkit.Must(file.WriteToBuffer())(t).String(),
		":1 Survey", ":2 unit|day|a|b||c", ":3 p|1|10|11||12", ":4 p|2|20|20||22", ":6 q|1|30|31||32", ":7 q|1|40|41||42", ":8 |3|50|51||52")
	if strings.Count(got.notes, "\n") != 4 || !strings.Contains(got.notes, "line 3: read the value of the merged cells A3:A5") {
		t.Errorf("notes = %q, want one for each of the four ranges that filled a cell", got.notes)
	}
}
