package source

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var tableExtensions = []string{
	".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".mpt", ".xlsx", ".xlsm", ".json", ".jsonl", ".ndjson",
	".parquet", ".pq", ".arrow", ".arrows", ".feather", ".ipc", ".zip",
}

// compressedEnding matches what compression adds to a file's name.
var compressedEnding = regexp.MustCompile(`(\.gz|\.zst|\.zstd)+$`)

// aboutFile matches the texts that come with a data set, and are no part of it.
var aboutFile = regexp.MustCompile(`(?i)(^|[/\\])(read[-_ ]?me|licen[cs]e|copying|changelog|citation|liesmich|lisez[-_ ]?moi)([-_ ][^/\\]*)?\.txt$`)

// skipReason says why a file among others is not read.
func skipReason(name string) string {
	if aboutFile.MatchString(name) {
		return "skipped, as it seems to describe the data"
	}
	return "skipped, as its extension is not a table's"
}

func isNamedAsTable(name string) bool {
	return !aboutFile.MatchString(name) && slices.Contains(tableExtensions, filepath.Ext(compressedEnding.ReplaceAllString(strings.ToLower(name), "")))
}

// numberedEnding matches the extension that a Maccor cycler gives an export: the number of its channel, from 001.
var numberedEnding = regexp.MustCompile(`\.(00[1-9]|0[1-9]\d|[1-9]\d\d)(\.gz|\.zst|\.zstd)*$`)

// tableTest returns a function that says which of the names are tables. Backups and the parts of archives have numbers
// for extensions too, so such names count only if no name has a table's usual extension.
func tableTest(names []string) func(name string) bool {
	if slices.ContainsFunc(names, isNamedAsTable) {
		return isNamedAsTable
	}
	return numberedEnding.MatchString
}

// isHidden reports whether a name is that of an editor's or a data tool's own file, such as .DS_Store, _SUCCESS or
// ~$book.xlsx.
func isHidden(name string) bool { return strings.IndexAny(name, "._~") == 0 }

// Files is a list of files to read in order.
type Files []*File

// Close closes every file.
func (files Files) Close() error {
	var err error
	for _, f := range files {
		err = errors.Join(err, f.Close())
	}
	return err
}

// List finds the files that paths name. The path "-" is stdin, and a directory or a zip file stands
// for the tables in it in name order. Pipes are read to their end, into temporary files.
func List(paths []string, stdin io.Reader, settings Settings, note func(kind, text string)) (Files, error) {
	var files Files
	for _, path := range paths {
		found, err := expand(path, stdin, note)
		if err == nil {
			found, err = unzip(found, note)
		}
		if err != nil {
			return nil, errors.Join(err, files.Close())
		}
		if settings.NaturalOrder {
			found.SortNaturally()
		}
		files = append(files, found...)
	}
	if len(files) == 0 {
		return nil, errors.New("no file to read")
	}
	for _, f := range files {
		f.settings = settings
	}
	if settings.Sheet != EverySheet {
		return files, nil
	}
	split, err := splitWorkbooks(files)
	if err != nil {
		return nil, errors.Join(err, files.Close())
	}
	return split, nil
}

// expand returns the files that one path stands for: a file, the tables under a directory, or a copy of a pipe.
func expand(path string, stdin io.Reader, note func(kind, text string)) (Files, error) {
	if path == "-" {
		if stdin == nil {
			return nil, errors.New("standard input cannot be read here; name a file")
		}
		return copyToTemporary("standard input", stdin)
	}
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return walk(path, note)
	case info.Mode().IsRegular():
		return Files{{Name: path, path: path}}, nil
	}
	pipe, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer pipe.Close()
	return copyToTemporary(path, pipe)
}

// copyToTemporary reads a pipe to its end into a temporary file, so that it can be read more than once.
func copyToTemporary(name string, in io.Reader) (Files, error) {
	copied, err := os.CreateTemp("", "meanwatch-input-*")
	if err != nil {
		return nil, fmt.Errorf("keep a copy of %s: %w", name, err)
	}
	f := &File{Name: name, path: copied.Name(), temporary: true}
	_, copyErr := io.Copy(copied, in)
	if err := errors.Join(copyErr, copied.Close()); err != nil {
		return nil, errors.Join(fmt.Errorf("read %s: %w", name, err), f.Close())
	}
	return Files{f}, nil
}

// walk lists the tables under a directory in name order, and notes the other files.
func walk(root string, note func(kind, text string)) (Files, error) {
	var paths []string
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		path := filepath.Join(root, name)
		hidden := isHidden(entry.Name())
		switch {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case hidden || entry.IsDir():
		default:
			paths = append(paths, path)
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", root, err)
	}
	var files Files
	isTable := tableTest(paths)
	for _, path := range paths {
		if isTable(path) {
			files = append(files, &File{Name: path, path: path})
		} else {
			note("extension", path+": "+skipReason(path)+"; name the file to read it")
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%s holds no table: no file under it ends in %s", root, strings.Join(tableExtensions, ", "))
	}
	return files, nil
}
