package guess

import (
	"path"
	"slices"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/sheet"
	"github.com/meanwatch/meanwatch/internal/table/source"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// subjectOfVisitFiles finds the subject of files that each hold one time, which is not in their names. The names then
// often only number the visits, so a line above the header or the folder is a better subject if it groups the files.
func (g *guesser) subjectOfVisitFiles() (setting, reason string) {
	if g.time == sheet.Absent || g.paths.use.date || g.paths.last(plainPiece) < 0 || !g.fixedWithin(g.fileOf, g.time) {
		return "", ""
	}
	for _, fact := range g.Preamble() {
		named := (words.Subjects.Names(fact.Name) || words.IsIdentifier(fact.Name)) && g.Named(fact.Name) == nil
		if named && g.groupsFiles(func(file *source.File) string { return g.factOf(file, fact.Name) }) {
			g.doubt([]Choice{choose("columns.subject", sheet.FileName)},
				"each file is taken for a visit of the subject that %q names above its header; set columns.subject to choose", fact.Name)
			return fact.Name, "which stands above the header"
		}
	}
	if _, ids := (pathPieces{g.paths.pieces, fieldUse{ids: true}}).pattern(); len(ids) > 1 && g.groupsFiles(folderOf) && g.foldersDiffer() {
		g.doubt([]Choice{choose("columns.subject", sheet.FolderName+sheet.Separator+sheet.FileName)},
			"each file is taken for a visit of the subject that its folder names; set columns.subject to choose")
		return sheet.FolderName, "the name of the file's folder, as no column holds ids"
	}
	return "", ""
}

func folderOf(file *source.File) string { return path.Dir(sheet.PathOf(file)) }

// foldersDiffer reports whether the files' folders can be told apart by their own names, without those above them.
func (g *guesser) foldersDiffer() bool {
	var paths, names []string
	for _, file := range g.files {
		paths, names = append(paths, folderOf(file)), append(names, path.Base(folderOf(file)))
	}
	return cells.Distinct(paths) == cells.Distinct(names)
}

// factOf returns what a sampled file states under a name above its header, or "".
func (g *guesser) factOf(file *source.File, name string) string {
	facts := g.preambles[file]
	if i := slices.IndexFunc(facts, func(fact sheet.Fact) bool { return fact.Name == name }); i >= 0 {
		return facts[i].Value
	}
	return ""
}

// groupsFiles reports whether a key could be the subject of the sampled files. It has several values but fewer than there
// are files, and no two files have the same value and the same time.
func (g *guesser) groupsFiles(key func(*source.File) string) bool {
	var keys, visits []string
	for row, file := range g.origins {
		if row == 0 || file != g.origins[row-1] {
			keys, visits = append(keys, key(file)), append(visits, key(file)+"\x00"+g.text(row, g.time))
		}
	}
	return cells.Distinct(keys) > 1 && cells.Distinct(keys) < len(keys) && cells.Distinct(visits) == len(visits)
}
