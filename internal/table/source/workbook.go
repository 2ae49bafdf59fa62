package source

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxListed bounds each of a workbook's lists of sheets, links and styles. Excel allows fewer.
const maxListed = 100_000

// workbook holds what the sheets of an xlsx file share. Such a file is a zip file of XML files, which are called parts.
// It is read here and not by a library, since the libraries hold a sheet as a full grid, which a few cells at far
// addresses can make enormous.
type workbook struct {
	parts    map[string]*zip.File // by name in lower case
	sheets   []worksheet
	from1904 bool
	// strings holds the texts that cells refer to by number, and dated says which styles show a date.
	strings []string
	dated   []bool
	// maxHeld is how much memory the strings may take.
	maxHeld int64
	// scanned counts the values that were read to choose and survey a sheet.
	scanned int64
}

type worksheet struct {
	name, part string
	hidden     bool
}

// link is a relationship of one part to another. Its kind is the last word of its type.
type link struct{ kind, part string }

// isOfficeDocument reports whether a zip file is an Office or OpenDocument file, and not a zip file of tables.
func isOfficeDocument(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(entry *zip.File) bool {
		return strings.EqualFold(entry.Name, "[Content_Types].xml") || entry.Name == "xl/workbook.xml" || entry.Name == "mimetype"
	})
}

func (f *File) openWorkbook(c *content) (*workbook, error) {
	file, err := c.seekable()
	if err != nil {
		return nil, err
	}
	archive, err := openZip(file, file.Size())
	if err != nil {
		return nil, err
	}
	if !isOfficeDocument(archive) {
		return nil, errors.New("a zip file inside a compressed file is not read; unpack the outer one first")
	}
	b := &workbook{parts: map[string]*zip.File{}, maxHeld: f.allowance.maxHeld()}
	for _, entry := range archive.File {
		b.parts[strings.ToLower(strings.Join(entryPath(entry), "/"))] = entry
		// The zip reader never unpacks more than the declared size.
		if !f.partsCounted {
			if err := f.allowance.unpack(entry.UncompressedSize64); err != nil {
				f.verifyErr = err
				return nil, err
			}
		}
	}
	f.partsCounted = true
	return b, b.load()
}

// load follows the links from the file's root to its list of sheets, its shared strings and its styles.
func (b *workbook) load() error {
	main := "xl/workbook.xml"
	links, err := b.linksOf("")
	for _, l := range links {
		if l.kind == "officeDocument" {
			main = l.part
		}
	}
	if err == nil {
		links, err = b.linksOf(main)
	}
	if err == nil && strings.HasSuffix(main, ".xml") {
		err = b.loadSheets(main, links)
	}
	if err != nil {
		return err
	}
	if len(b.sheets) == 0 {
		return errors.New("this document is not an xlsx workbook; save it as xlsx or CSV")
	}
	parts := map[string]string{"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}
	for _, l := range links {
		parts[l.kind] = l.part
	}
	return errors.Join(b.loadStrings(parts["sharedStrings"]), b.loadStyles(parts["styles"]))
}

// scan calls read for each element of a part. If the workbook lacks the part, it does nothing.
func (b *workbook) scan(name string, read func(*xmlPart, xml.StartElement)) error {
	entry := b.parts[strings.ToLower(name)]
	if entry == nil {
		return nil
	}
	p, err := openPart(entry)
	if err != nil {
		return err
	}
	for element := range p.elements {
		read(p, element)
	}
	return p.Close()
}

func (p *xmlPart) checkListed(count int) {
	if count > maxListed {
		p.fail(fmt.Errorf("it lists more than %d sheets, links or styles, which is the limit", maxListed))
	}
}

// linksOf returns a part's links by their ids. The name "" stands for the whole file.
func (b *workbook) linksOf(name string) (map[string]link, error) {
	folder, base := path.Split(name)
	links := map[string]link{}
	return links, b.scan(folder+"_rels/"+base+".rels", func(p *xmlPart, element xml.StartElement) {
		target := strings.ReplaceAll(attribute(element, "Target"), `\`, "/")
		if !path.IsAbs(target) {
			target = path.Join("/", folder, target)
		}
		links[attribute(element, "Id")] = link{kind: path.Base(attribute(element, "Type")), part: target[1:]}
		p.checkListed(len(links))
	})
}

func (b *workbook) loadSheets(main string, links map[string]link) error {
	taken := map[string]bool{}
	return b.scan(main, func(p *xmlPart, element xml.StartElement) {
		switch element.Name.Local {
		case "workbookPr":
			// Extensions have an element of the same name, without this attribute.
			if from1904, err := strconv.ParseBool(attribute(element, "date1904")); err == nil {
				b.from1904 = from1904
			}
		case "sheet":
			part := strings.ToLower(links[attribute(element, "id")].part)
			if part != "" && taken[part] {
				p.fail(errors.New("two sheets have the same content"))
			}
			taken[part] = true
			state := attribute(element, "state")
			b.sheets = append(b.sheets, worksheet{name: attribute(element, "name"), part: part, hidden: state != "" && state != "visible"})
			p.checkListed(len(b.sheets))
		}
	})
}

func (b *workbook) loadStrings(name string) error {
	// stringBytes is what a string takes besides its text, with the room that a growing slice leaves.
	const stringBytes = 64
	var held int64
	return b.scan(name, func(p *xmlPart, element xml.StartElement) {
		if element.Name.Local != "si" {
			return
		}
		text := p.richText()
		b.strings = append(b.strings, text)
		held += int64(len(text)) + stringBytes
		if held > b.maxHeld {
			p.fail(fmt.Errorf("its texts need more than %d MiB, which is the limit; save the sheet as CSV", b.maxHeld>>20))
		}
	})
}

// loadStyles finds which styles show a number as a date. Nothing else tells a date from a number in a workbook.
func (b *workbook) loadStyles(name string) error {
	custom := map[int]bool{}
	var formats []int // of each style
	err := b.scan(name, func(p *xmlPart, list xml.StartElement) {
		if list.Name.Local != "numFmts" && list.Name.Local != "cellXfs" {
			return
		}
		for element := range p.elements {
			format, _ := strconv.Atoi(attribute(element, "numFmtId"))
			switch element.Name.Local {
			case "numFmt":
				custom[format] = codeShowsDate(attribute(element, "formatCode"))
			case "xf":
				formats = append(formats, format)
			}
			p.checkListed(max(len(custom), len(formats)))
		}
	})
	for _, n := range formats {
		dated, isCustom := custom[n]
		if !isCustom {
			// The built-in date formats of ECMA-376, 18.8.30.
			dated = (n >= 14 && n <= 17) || n == 22 || (n >= 27 && n <= 31) || n == 36 || (n >= 50 && n <= 58)
		}
		b.dated = append(b.dated, dated)
	}
	return err
}

// formatLiterals matches the parts of a number format that are shown as they stand.
var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func codeShowsDate(code string) bool {
	code = strings.ToLower(formatLiterals.ReplaceAllString(code, ""))
	return strings.ContainsAny(code, "dy") || strings.Contains(code, "mmm")
}
