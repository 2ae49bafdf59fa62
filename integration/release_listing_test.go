package integration

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// releasesFolder has a folder for each release, with what that release offered and computed. Beside
// them, inputsFolder has the files that the releases were run on.
const (
	releasesFolder = "testdata/releases"
	inputsFolder   = releasesFolder + "/inputs"
)

// releaseToRecord is the checkout of a release, in a folder named after it. When it is set, the
// tests run that checkout's programs and write its fixtures. docs/contributing.md has the steps.
var releaseToRecord = os.Getenv("MEANWATCH_TEST_RECORD")

// A listing is a set of facts about what a build offers, each a line of text. A fact must stay true
// when something is added, so that a build keeps a release's promises if it has all of its facts.
type listing map[string]bool

func (l listing) add(format string, arguments ...any) { l[fmt.Sprintf(format, arguments...)] = true }

// lacks returns those of a release's facts that are not in the listing.
func (l listing) lacks(promised []string) (gone []string) {
	for _, fact := range promised {
		if !l[fact] {
			gone = append(gone, fact)
		}
	}
	return gone
}

// keepsPromises fails unless a listing has every fact of each release's fixture of a name.
func keepsPromises(t *testing.T, name string, offered listing) {
	t.Helper()
	if releaseToRecord != "" {
		writeFixture(t, name, slices.Sorted(maps.Keys(offered)))
	}
	for path, promised := range fixtures(t, name) {
		if gone := offered.lacks(promised); len(gone) > 0 {
			t.Errorf("a release promised these in %s, and they are gone or changed:\n%s", path, strings.Join(gone, "\n"))
		}
	}
}

// fixtures returns the lines of each release's fixture of a name, by its path.
func fixtures(t *testing.T, name string) map[string][]string {
	t.Helper()
	found := map[string][]string{}
	for _, folder := range testkit.Must(os.ReadDir(releasesFolder))(t) {
		if !folder.IsDir() || folder.Name() == filepath.Base(inputsFolder) {
			continue
		}
		path := filepath.Join(releasesFolder, folder.Name(), name)
		text := string(testkit.Must(os.ReadFile(path))(t))
		found[path] = strings.FieldsFunc(text, func(r rune) bool { return r == '\n' || r == '\r' })
		if len(found[path]) == 0 {
			t.Fatalf("%s is empty", path)
		}
	}
	if len(found) == 0 {
		t.Fatalf("%s holds no release", releasesFolder)
	}
	return found
}

// writeFixture records lines for the release. It refuses to replace a fixture, which would withdraw promises.
func writeFixture(t *testing.T, name string, lines []string) {
	t.Helper()
	path := filepath.Join(releasesFolder, filepath.Base(releaseToRecord), name)
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("%s is recorded already, and a release's fixtures are never rewritten", path)
	}
	testkit.Check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	testkit.Check(t, os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644))
}

// An edit changes the text that a listing is made from. It either breaks the one promise named, among
// others perhaps, or with none named is an addition that breaks no promise.
type edit struct{ from, to, breaks string }

// judgesEdits shows that a kind of listing notices what it must, and nothing else.
func judgesEdits(t *testing.T, original string, list func(text string) listing, edits []edit) {
	t.Helper()
	promised := slices.Sorted(maps.Keys(list(original)))
	for _, e := range edits {
		if !strings.Contains(original, e.from) {
			t.Fatalf("there is no %q to edit", e.from)
		}
		gone := list(strings.Replace(original, e.from, e.to, 1)).lacks(promised)
		if e.breaks == "" && len(gone) > 0 {
			t.Errorf("changing %q to %q is allowed, but it loses %q", e.from, e.to, gone)
		}
		if e.breaks != "" && !slices.Contains(gone, e.breaks) {
			t.Errorf("changing %q to %q must lose %q, but it loses %q", e.from, e.to, e.breaks, gone)
		}
	}
}
