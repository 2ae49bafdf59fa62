//go:build slow && unix

package integration

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// bare returns a site with no configuration, as a new user has.
func bare(t *testing.T) *site {
	t.Parallel()
	s := siteOn(t, nil, fleet)
	s.env = []string{"MEANWATCH_CONFIG="}
	return s
}

// shell runs a command line in a folder, and returns its output.
func (s *site) shell(dir, line string, env ...string) string {
	s.Helper()
	cmd := exec.Command("sh", "-c", line)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		s.Fatalf("%s: %v\n%s", line, err, output)
	}
	return string(output)
}

// works runs the three programs of a folder, and fetches the demo's page.
func (s *site) works(folder string) {
	s.Helper()
	for _, program := range []string{"meanwatch", "ingest", "aggregator"} {
		s.mentions(s.shell(folder, "./"+program+" --version"), program+" version v")
	}
	s.mentions(s.shell(folder, "./meanwatch completion bash"), "__start_meanwatch")
	address := cluster.FreeAddress()
	demo := s.launch("env", "-C", folder, "./meanwatch", "demo", "--http", address)
	demo.address = address
	s.await("the demo has a look", func() bool { return strings.Contains(demo.output(), "visits") })
	status, page := demo.get("/")
	s.mentions(page, "<title>")
	if status != http.StatusOK {
		s.Errorf("the page has status %d", status)
	}
	s.stop(demo)
}

// It installs the last commit, not the working tree.
func TestGoInstallFromAGitURL(t *testing.T) {
	s, dir := bare(t), t.TempDir()
	commit := strings.TrimSpace(s.shell("..", "git rev-parse HEAD"))
	s.shell("..", `git init -q --bare -b main "$DIR/origin" && git push -q "$DIR/origin" HEAD:refs/heads/main`, "DIR="+dir)
	s.shell(dir, "go install github.com/meanwatch/meanwatch/cmd/...@"+commit, "GOBIN="+dir, "GOPRIVATE=github.com/meanwatch/meanwatch",
		"GIT_CONFIG_COUNT=1", fmt.Sprintf("GIT_CONFIG_KEY_0=url.file://%s/origin.insteadOf", dir), "GIT_CONFIG_VALUE_0=https://github.com/meanwatch/meanwatch")
	s.works(dir)
}

// It builds with the flags that the tests were built with. Others would compile every library again.
func TestReleaseArchive(t *testing.T) {
	s, dir := bare(t), t.TempDir()
	s.shell("..", `make dist BUILDFLAGS= VERSION=v0-test DIST="$DIR/dist" PLATFORMS=`+runtime.GOOS+"/"+runtime.GOARCH, "DIR="+dir)
	s.shell(dir, "tar -xzf dist/*.tar.gz --strip-components=1 && test -f LICENSE")
	s.works(dir)
}

// The commands are those of the page, as a new user would type them.
func TestTutorial(t *testing.T) {
	s, dir, broker := bare(t), t.TempDir(), cluster.FreeAddress()
	s.env = append(s.env, "PATH="+programs+string(filepath.ListSeparator)+os.Getenv("PATH"), "MEANWATCH_LISTEN="+broker, "MEANWATCH_HTTP="+cluster.FreeAddress())
	start := func(line string) *process { return s.launch("sh", "-c", `cd "$0" && exec `+line, dir) }
	finish := func(line string) string {
		p := start(line)
		p.exits(0)
		return p.output()
	}
	var alerts *process
	for _, line := range regexp.MustCompile(`(?m)^meanwatch .*`).FindAllString(string(testkit.Must(os.ReadFile("../docs/tutorial.md"))(t)), -1) {
		switch strings.Fields(line)[1] {
		case "run":
			start(line).awaitLog("assigned")
			s.env = append(s.env, "MEANWATCH_BROKERS="+broker)
		case "tail":
			alerts = start(line)
		case "latest":
			want, _, _ := strings.Cut(finish("meanwatch analyze --config meanwatch.yaml visits.csv"), "\n  warning")
			s.mentions(want, "consistent")
			s.await("latest agrees with analyze", func() bool { return strings.HasPrefix(finish(line), want) })
		default:
			finish(line)
		}
	}
	s.await("the alert fires", func() bool { return strings.Contains(alerts.output(), "alert FIRING") })
	finish("meanwatch publish --config meanwatch.yaml visits.csv")
	s.await("the alert resolves", func() bool { return strings.Contains(alerts.output(), "alert RESOLVED") })
}
