package commands_test

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/cli/commands"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func manual(t *testing.T) map[string]string {
	pages := map[string]string{}
	for _, pattern := range []string{"README.md", "docs/*.md", "examples/*.md"} {
		for _, path := range testkit.Must(filepath.Glob(filepath.Join("../../..", pattern)))(t) {
			pages[path] = string(testkit.Must(os.ReadFile(path))(t))
		}
	}
	return pages
}

func TestTheManualAndTheHelpUseRealCommandsAndFlags(t *testing.T) {
	texts := manual(t)
	for _, cmd := range commands.Root().Commands() {
		texts[cmd.Name()+" --help"] = cmd.Example
		if cmd.Example == "" {
			t.Errorf("%s has no example", cmd.Name())
		}
	}
	inCode := regexp.MustCompile("(?m)(?:^ {0,2}|`|\\| |\\./cmd/)meanwatch ([a-z]+[^`#|>&\n]*)")
	for name, text := range texts {
		for _, match := range inCode.FindAllStringSubmatch(text, -1) {
			root := commands.Root()
			root.InitDefaultCompletionCmd()
			cmd, rest, err := root.Find(strings.Fields(match[1]))
			if err != nil && !strings.ContainsAny(match[0][:1], "`") {
				continue // a sentence that begins with the program's name
			}
			if err == nil {
				cmd.InitDefaultHelpFlag()
				err = cmd.ParseFlags(rest)
			}
			if err != nil && !strings.Contains(err.Error(), "needs an argument") {
				t.Errorf("%s: meanwatch %s: %v", name, match[1], err)
			}
		}
	}
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, heading, dropped := regexp.MustCompile(`\]\(([^):]+)\)`), regexp.MustCompile(`(?m)^#+ (.*)`), regexp.MustCompile(`[^a-z0-9 _-]`)
	for path, text := range manual(t) {
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			file, anchor, _ := strings.Cut(match[1], "#")
			target := path
			if file != "" {
				target = filepath.Join(filepath.Dir(path), file)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", path, err)
			} else if anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(string(testkit.Must(os.ReadFile(target))(t)), -1), func(h []string) bool {
				return strings.ReplaceAll(dropped.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
			}) {
				t.Errorf("%s: no heading for %s", path, match[1])
			}
		}
	}
}
