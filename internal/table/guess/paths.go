package guess

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/spell"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// pathPieces holds the paths of the files, cut into pieces that correspond from one path to the next. From these, init
// writes file.pattern.
type pathPieces struct {
	pieces []piece
	// use says which pieces the proposal needs as fields.
	use fieldUse
}

// piece is one part of the paths, with the text that each path has there.
type piece struct {
	kind  pieceKind
	texts []string
}

type pieceKind int

const (
	plainPiece pieceKind = iota
	slashPiece
	datePiece
	// counterPiece is a stretch such as "run_3", and keyPiece a folder such as "site=north".
	counterPiece
	keyPiece
)

var (
	counter     = `(?i:` + strings.Join(words.Counters, "|") + `)[-_ ]?\d+`
	monthInName = `(?:19|20)\d\d[-_](?:0[1-9]|1[0-2])`
	// The first group is a date. Months, and the parts that Spark and Arrow write, count as counters.
	dateOrCounter = regexp.MustCompile(`(` + cells.DateInName.String() + `)|part-\d+.*|` + counter + `|` + monthInName)
	vagueDate     = regexp.MustCompile(`(` + cells.VagueDateInName.String() + `)`)
	lastNumber    = regexp.MustCompile(`\d+$`)
	runOfText     = regexp.MustCompile(`[\pL\d]+`)

	dateFolders = regexp.MustCompile(`/(?:19|20)\d\d/[01]\d/[0-3]\d/`)
)

// hiddenSlash is a character that no path can hold.
const hiddenSlash = "\x00"

// comparePaths compares the paths below the folder that the files share. Unless all have the same kinds of
// piece in the same order, it compares only whole folders and names. The expression finds what to cut out of names, and
// its first group is a date.
func comparePaths(files source.Files, special *regexp.Regexp) pathPieces {
	paths := make([]string, len(files))
	for i, file := range files {
		// Folders for the year, the month and the day are one piece, so their slashes are hidden while paths are cut.
		paths[i] = dateFolders.ReplaceAllStringFunc(sheet.PathOf(file), func(folders string) string {
			return "/" + strings.ReplaceAll(strings.Trim(folders, "/"), "/", hiddenSlash) + "/"
		})
	}
	shared := strings.LastIndex(commonPrefix(paths), "/") + 1
	for i := range paths {
		paths[i] = paths[i][shared:]
	}
	if p, ok := alignPaths(paths, func(name string) []piece { return cutPath(name, special) }); ok {
		return p
	}
	if p, ok := alignPaths(paths, cutAtSlashes); ok {
		return p
	}
	for i := range paths {
		paths[i] = path.Base(paths[i])
	}
	return pathPieces{pieces: []piece{{plainPiece, paths}}}
}

// useVagueDates cuts the paths again if they have no plain date, but all have one such as 14032026 or 14.03.26, and
// those differ. It reports whether it did.
func (g *guesser) useVagueDates() bool {
	if g.paths.pieces == nil || g.paths.use != (fieldUse{}) || g.paths.last(datePiece) >= 0 {
		return false
	}
	paths := comparePaths(g.files, vagueDate)
	i := paths.last(datePiece)
	if i < 0 || !paths.pieces[i].varies() || slices.ContainsFunc(paths.pieces[i].texts, func(text string) bool { return !isDate(sheet.PlainDate(text)) }) {
		return false
	}
	g.paths = paths
	return true
}

// alignPaths cuts every path, and collects the pieces that correspond. It fails unless all have the same kinds in the
// same order.
func alignPaths(paths []string, cut func(string) []piece) (p pathPieces, ok bool) {
	p.pieces = cut(paths[0])
	for _, other := range paths[1:] {
		pieces := cut(other)
		if !slices.EqualFunc(p.pieces, pieces, func(a, b piece) bool { return a.kind == b.kind }) {
			return p, false
		}
		for i := range pieces {
			p.pieces[i].texts = append(p.pieces[i].texts, pieces[i].texts[0])
		}
	}
	return p, true
}

func cutAtSlashes(name string) (pieces []piece) {
	for element := range strings.SplitSeq(name, "/") {
		kind := plainPiece
		if strings.Contains(element, "=") {
			kind = keyPiece
		} else if strings.Contains(element, hiddenSlash) {
			kind, element = datePiece, strings.ReplaceAll(element, hiddenSlash, "/")
		}
		pieces = append(pieces, piece{slashPiece, []string{"/"}}, piece{kind, []string{element}})
	}
	return pieces[1:]
}

// cutPath also cuts dates and counters out of names, where they are not within a longer word or number.
func cutPath(name string, special *regexp.Regexp) (pieces []piece) {
	for _, element := range cutAtSlashes(name) {
		if element.kind != plainPiece {
			pieces = append(pieces, element)
			continue
		}
		text, done := element.texts[0], 0
		for _, m := range special.FindAllStringSubmatchIndex(text, -1) {
			kind := counterPiece
			if m[2] >= 0 {
				kind = datePiece
			}
			start, end := m[0], m[1]
			if start > 0 && sameClass(text[start-1], text[start]) || end < len(text) && sameClass(text[end-1], text[end]) {
				continue
			}
			pieces = append(pieces, piece{plainPiece, []string{text[done:start]}}, piece{kind, []string{text[start:end]}})
			done = end
		}
		pieces = append(pieces, piece{plainPiece, []string{text[done:]}})
	}
	return pieces
}

// sameClass reports whether two characters are both digits or both letters.
func sameClass(a, b byte) bool {
	both := func(is func(rune) bool) bool { return is(rune(a)) && is(rune(b)) }
	return both(unicode.IsDigit) || both(unicode.IsLetter)
}

func commonPrefix(texts []string) string {
	prefix := texts[0]
	for _, text := range texts {
		for !strings.HasPrefix(text, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
	}
	return prefix
}

func commonSuffix(texts []string) string {
	suffix := texts[0]
	for _, text := range texts {
		for !strings.HasSuffix(text, suffix) {
			suffix = suffix[1:]
		}
	}
	return suffix
}

func (p piece) varies() bool {
	return slices.ContainsFunc(p.texts, func(text string) bool { return text != p.texts[0] })
}

// fixedEnds returns the text that all paths have before and after the id in a piece: "logger_" and "_raw" for
// "logger_u01_raw". It keeps "unit_01" whole, since a bare number would be a poor id.
func (p piece) fixedEnds() (before, after string) {
	const separators = "_ -."
	before, after = commonPrefix(p.texts), commonSuffix(p.texts)
	leading := before[:len(before)-len(strings.TrimLeft(before, separators))]
	trailing := after[len(strings.TrimRight(after, separators)):]
	before = before[:max(len(leading), strings.LastIndexAny(before, "_ ")+1)]
	if i := strings.IndexAny(after, "_ "); i >= 0 && len(after)-i > len(trailing) {
		trailing = after[i:]
	}
	for _, text := range p.texts {
		if len(before)+len(trailing) >= len(text) {
			return "", ""
		}
		if spell.Digits(text[len(before) : len(text)-len(trailing)]) {
			before = leading
		}
	}
	return before, trailing
}

// last returns the index of the last piece of a kind that varies between paths, or -1. A date counts even if it does
// not vary.
func (p pathPieces) last(kind pieceKind) int {
	for i, one := range slices.Backward(p.pieces) {
		if one.kind == kind && (one.varies() || kind == datePiece) {
			return i
		}
	}
	return -1
}

// fieldUse says which fields a pattern is to have.
type fieldUse struct {
	ids bool
	// date is a field for the last date, and number one for the last counter.
	date, number bool
}

// pattern returns file.pattern with the fields that use asks for, and the names of the fields that hold ids.
func (p pathPieces) pattern() (pattern string, ids []string) {
	use := p.use
	literal := strings.NewReplacer("{", "*", "}", "*").Replace
	for i, one := range p.pieces {
		text := one.texts[0]
		switch {
		case use.date && i == p.last(datePiece):
			pattern += "{date}"
		case use.number && i == p.last(counterPiece):
			pattern += literal(lastNumber.ReplaceAllString(text, "")) + "{number}"
		case one.kind == datePiece, one.kind == counterPiece && spell.Digits(text[:1]):
			pattern += runOfText.ReplaceAllString(text, "*")
		case one.kind == counterPiece:
			// The word stays, so that an id before it ends there.
			pattern += commonPrefix(one.texts)[:min(len(commonPrefix(one.texts)), strings.IndexAny(text, "0123456789"))] + "*"
		case !one.varies():
			pattern += literal(text)
		case one.kind == plainPiece && use.ids:
			before, after := one.fixedEnds()
			ids = append(ids, strings.TrimSuffix(fmt.Sprint("subject_", len(ids)+1), "_1"))
			pattern += literal(before) + "{" + ids[len(ids)-1] + "}" + literal(after)
		default:
			pattern += "*"
		}
	}
	return pattern, ids
}
