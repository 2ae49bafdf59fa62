package sheet

import (
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/source"
)

// A Fact holds for every row of a file, and a setting may name it as if it were a column.
// Facts come from the file's path and from the lines above its header.
type Fact struct{ Name, Value string }

// The names by which settings refer to a file's name, to its folder's, and to the header of a column of values.
const (
	FileName   = "file"
	FolderName = "folder"
	HeaderName = "header"
)

// extensions matches the end of a name such as a.csv.gz, and leaves the numbers of a.1 or 14.03.2026 alone.
var extensions = regexp.MustCompile(`(?i)(\.[a-z][a-z0-9]{1,6})?(\.snappy\.parquet|\.gz|\.zst|\.zstd)?$`)

// PathOf returns a file's whole path with forward slashes, and without its extensions.
func PathOf(file *source.File) string {
	name := fullPath(file)
	return strings.TrimSuffix(name, extensions.FindString(path.Base(name)))
}

// fullPath does not depend on the working directory, so that a file has the same facts however it is named.
func fullPath(file *source.File) string {
	name, err := filepath.Abs(file.Name)
	if err != nil {
		name = file.Name
	}
	return cells.Text(cells.OfText(filepath.ToSlash(name)))
}

// HiveKeys returns the facts in folders' names such as site=north, from the outermost.
func HiveKeys(file *source.File) (keys []Fact) {
	for folder := range strings.SplitSeq(path.Dir(fullPath(file)), "/") {
		name, value, found := strings.Cut(folder, "=")
		if !found || name == "" {
			continue
		}
		if unescaped, err := url.PathUnescape(value); err == nil {
			value = unescaped
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		keys = slices.DeleteFunc(keys, func(outer Fact) bool { return outer.Name == name })
		keys = append(keys, Fact{name, value})
	}
	return keys
}

// patternFields applies file.pattern to the file's path, with or without its extensions.
func (s *Sheet) patternFields() (fields []Fact, err error) {
	if s.Options.Pattern == "" {
		return nil, nil
	}
	pattern, err := cells.PathPattern(s.Options.Pattern)
	if err != nil {
		return nil, fmt.Errorf("file.pattern %w", err)
	}
	values, matched := pattern.Match(PathOf(s.File))
	if !matched {
		values, matched = pattern.Match(fullPath(s.File))
	}
	if !matched {
		return nil, s.Errorf("the name does not fit file.pattern %q; rename the file, or change the pattern", s.Options.Pattern)
	}
	for i, name := range pattern.Fields {
		if s.Named(name) != nil {
			return nil, s.Errorf("file.pattern has the field {%s}, and a column has that name too; rename the field", name)
		}
		if name == "date" {
			values[i] = PlainDate(values[i])
		}
		fields = append(fields, Fact{name, values[i]})
	}
	return fields, nil
}

var (
	yearFirstInName = regexp.MustCompile(`^(\d{4})\D?(\d\d)\D?(\d\d)`)
	yearLastInName  = regexp.MustCompile(`^(\d\d)\D(\d\d)\D(\d{4})`)
	digitsInName    = regexp.MustCompile(`^(\d\d)(\d\d)(\d+)(?:[-_](\d+))?$`)
	longStampInName = regexp.MustCompile(`^(\d{8})(\d{4,6})$`)
	clockInName     = regexp.MustCompile(`^(.{10}).(\d\d)\D?(\d\d)[-_.:]?(\d\d)?`)
)

// PlainDate rewrites a date from a file's name, where colons and slashes are not allowed, so that [spell.ParseStamp]
// reads it.
func PlainDate(text string) string {
	if cells.UnixInName.MatchString(text) {
		const digitsOfMilliseconds = 13
		milliseconds, _ := strconv.ParseInt((text + "000")[:digitsOfMilliseconds], 10, 64) // the pattern allows only digits
		return time.UnixMilli(milliseconds).UTC().Format(time.RFC3339Nano)
	}
	if cells.DateInName.FindString(text) != text {
		text = longStampInName.ReplaceAllString(text, "$1 $2")
		text = digitsInName.ReplaceAllString(text, "$1/$2/$3 $4")
		return strings.TrimSpace(strings.ReplaceAll(text, "_", "/"))
	}
	text = yearFirstInName.ReplaceAllString(yearLastInName.ReplaceAllString(text, "$1/$2/$3"), "$1-$2-$3")
	return clockInName.ReplaceAllString(text, "$1 $2$3$4")
}

// findFact looks a name up among the keys of the path, then as file or folder, and then above the header.
func (s *Sheet) findFact(name string, pathKeys []Fact) (Fact, bool) {
	own := PathOf(s.File)
	facts := slices.Concat(pathKeys, []Fact{{FileName, path.Base(own)}, {FolderName, path.Base(path.Dir(own))}})
	if i := slices.IndexFunc(facts, func(f Fact) bool { return cells.Fold(f.Name) == cells.Fold(name) }); i >= 0 {
		return facts[i], true
	}
	return s.preambleFact(name)
}
