package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	zipMagic      = "PK\x03\x04"
	emptyZipMagic = "PK\x05\x06"
	// maxDirectoryBytes bounds a zip file's list of members, which takes several times as much in memory.
	maxDirectoryBytes = 32 << 20
)

// unzip replaces each zip file that is not a workbook by the tables in it. If it fails, it closes the files.
func unzip(files Files, note func(kind, text string)) (Files, error) {
	var all Files
	for _, f := range files {
		members, err := f.members(note)
		if err != nil {
			return nil, errors.Join(f.nameInError(err), files.Close())
		}
		all = append(all, members...)
	}
	return all, nil
}

// members returns the tables in a zip file, named as if it were a folder, or else the file itself.
func (f *File) members(note func(kind, text string)) (Files, error) {
	file, err := os.Open(f.path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	magic := make([]byte, len(zipMagic))
	if _, err := file.ReadAt(magic, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) != zipMagic && string(magic) != emptyZipMagic {
		return Files{f}, nil
	}
	archive, err := openZip(file, info.Size())
	if err != nil {
		return nil, err
	}
	if isOfficeDocument(archive) {
		return Files{f}, nil
	}
	entries, err := f.tablesIn(archive, note)
	if err != nil {
		return nil, err
	}
	shared := &allowance{size: info.Size()}
	unshared := info.Size()
	var members Files
	for _, entry := range entries {
		m, err := newMember(entry, shared)
		if err != nil {
			return nil, err
		}
		m.share = min(m.stored, unshared)
		unshared -= m.share
		members = append(members, &File{Name: f.nameOf(entry), path: f.path, member: m, allowance: shared})
	}
	// The last member reports the zip file's remaining bytes as progress, and removes the file if it is a pipe's copy.
	last := members[len(members)-1]
	last.member.share += unshared
	last.temporary = f.temporary
	return members, nil
}

// entryPath returns the folders and the name of an entry, which cannot lead out of the zip file.
func entryPath(entry *zip.File) []string {
	name := strings.ReplaceAll(entryName(entry), `\`, "/")
	return strings.Split(path.Clean("/" + name)[1:], "/")
}

func (f *File) nameOf(entry *zip.File) string {
	return filepath.Join(append([]string{f.Name}, entryPath(entry)...)...)
}

// tablesIn chooses entries as a folder's files are chosen. A file that is alone may have any extension.
func (f *File) tablesIn(archive *zip.Reader, note func(kind, text string)) ([]*zip.File, error) {
	paths := map[*zip.File][]string{}
	var visible, tables []*zip.File
	for _, entry := range archive.File {
		paths[entry] = entryPath(entry)
		if !entry.Mode().IsDir() && !strings.HasSuffix(entry.Name, `\`) && !slices.ContainsFunc(paths[entry], isHidden) {
			visible = append(visible, entry)
		}
	}
	slices.SortStableFunc(visible, func(a, b *zip.File) int { return slices.Compare(paths[a], paths[b]) })
	names := make([]string, len(visible))
	for i, entry := range visible {
		names[i] = entry.Name
	}
	isTable := tableTest(names)
	for _, entry := range visible {
		if len(visible) == 1 || isTable(entry.Name) {
			tables = append(tables, entry)
		} else {
			note("extension", f.nameOf(entry)+": "+skipReason(entry.Name)+"; unpack and name the file to read it")
		}
	}
	if len(tables) == 0 {
		return nil, fmt.Errorf("the zip file holds no table: no file in it ends in %s", strings.Join(tableExtensions, ", "))
	}
	return tables, nil
}

// openZip reads the list of a zip file's members.
func openZip(file io.ReaderAt, size int64) (*zip.Reader, error) {
	bounded := &boundedReaderAt{file: file, left: maxDirectoryBytes}
	archive, err := zip.NewReader(bounded, size)
	switch {
	case bounded.left < 0:
		return nil, fmt.Errorf("the zip file's list of files is longer than %d MiB, which is the limit; unpack it first", maxDirectoryBytes>>20)
	case err != nil && !errors.Is(err, zip.ErrInsecurePath):
		return nil, fmt.Errorf("the zip file is cut short or damaged: %w", err)
	}
	bounded.left = math.MaxInt64
	return archive, nil
}

// boundedReaderAt fails once more than left bytes were asked for.
type boundedReaderAt struct {
	file io.ReaderAt
	left int64
}

func (b *boundedReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	b.left -= int64(len(p))
	if b.left < 0 {
		return 0, io.ErrShortBuffer
	}
	return b.file.ReadAt(p, offset)
}

// entryName returns a name in UTF-8. One that is not is in the code page of the zip format.
func entryName(entry *zip.File) string {
	if utf8.ValidString(entry.Name) {
		return entry.Name
	}
	name, _ := charmap.CodePage437.NewDecoder().String(entry.Name)
	return name
}
