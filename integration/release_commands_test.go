package integration

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// withoutBroker makes the test parallel, and returns a site whose programs find no configuration.
func withoutBroker(t *testing.T) *site {
	t.Parallel()
	dependOnSources()
	return &site{T: t, ctx: t.Context()}
}

func TestReleasedCommandsAndFlags(t *testing.T) {
	s, offered := withoutBroker(t), listing{}
	for _, program := range []string{"meanwatch", "ingest", "aggregator"} {
		s.listCommand(offered, program, nil)
	}
	keepsPromises(t, "commands.txt", offered)
}

// listCommand lists a command and those below it, as its help and its shell completion show them.
func (s *site) listCommand(offered listing, program string, command []string) {
	s.Helper()
	output := func(arguments ...[]string) string {
		p := s.launch(filepath.Join(programs, program), slices.Concat(arguments...)...)
		p.exits(0)
		return p.output()
	}
	name := strings.Join(append([]string{program}, command...), " ")
	help := output(command, []string{"--help"})
	offered.addFlags(name, help)
	// Completion prints commands and arguments, some with a description, and last a line such as ":4".
	for line := range strings.Lines(output([]string{"__complete"}, command, []string{""})) {
		word, _, _ := strings.Cut(strings.TrimSpace(line), "\t")
		isCommand := strings.Contains(help, name+" [command]")
		switch {
		case strings.HasPrefix(word, ":"), strings.HasPrefix(word, "-"):
		case !isCommand:
			offered.add("%s takes the argument %s", name, word)
		case word == "help" || word == "completion":
			offered.add("%s %s is a command", name, word) // What lies below these two is the library's.
		default:
			offered.add("%s %s is a command", name, word)
			s.listCommand(offered, program, append(slices.Clone(command), word))
		}
	}
}

// flagLine matches a flag in a command's help: its shorthand, name, placeholder and default.
var flagLine = regexp.MustCompile(`(?m)^  (?:(-\w), |    )(--[\w-]+)( \S+)?  .*?(?:\(default (.*)\))?$`)

// addFlags lists the flags in a command's help.
func (l listing) addFlags(command, help string) {
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		shorthand, flag, placeholder, defaultValue := match[1], match[2], match[3], match[4]
		kind := "takes a value"
		if placeholder == "" {
			kind = "is a switch"
		}
		if defaultValue == "" {
			defaultValue = "unset"
		}
		l.add("%s %s %s, by default %s", command, flag, kind, defaultValue)
		if shorthand != "" {
			l.add("%s %s is also %s", command, flag, shorthand)
		}
	}
}

func TestGuardJudgesFlags(t *testing.T) {
	const help = `Flags:
  -o, --out DIR       the archive's folder
      --once          stop when caught up
      --size MB       write files (at this size) (default 32)
`
	list := func(text string) listing {
		offered := listing{}
		offered.addFlags("archive", text)
		return offered
	}
	judgesEdits(t, help, list, []edit{
		{"--once", "--stop", "archive --once is a switch, by default unset"},
		{"--once  ", "--once N", "archive --once is a switch, by default unset"},
		{"-o, ", "    ", "archive --out is also -o"},
		{"32", "64", "archive --size takes a value, by default 32"},
		{"folder", `folder (default "history")`, "archive --out takes a value, by default unset"},
		{"DIR       the archive's", "PATH      a", ""},
		{"    --once", "-1, --once", ""},
		{"Flags:", "Flags:\n      --new   is new", ""},
	})
}
