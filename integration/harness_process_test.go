package integration

import (
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// A process is a program that a test has started. It is killed when the test ends, and its log is
// shown if the test has failed.
type process struct {
	site    *site
	cmd     *exec.Cmd
	exited  <-chan struct{}
	dir     string // holds its output
	address string // of its HTTP server
}

// launch starts any command with the site's environment.
func (s *site) launch(path string, arguments ...string) *process {
	s.Helper()
	p := &process{site: s, cmd: exec.Command(path, arguments...), dir: s.TempDir()}
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "MEANWATCH_") })
	p.cmd.Env = slices.Concat(inherited, []string{"MEANWATCH_CONFIG=" + s.config}, s.env)
	stdout, stderr := testkit.Must(os.Create(filepath.Join(p.dir, "out")))(s), testkit.Must(os.Create(filepath.Join(p.dir, "log")))(s)
	defer stdout.Close()
	defer stderr.Close()
	p.cmd.Stdout, p.cmd.Stderr = stdout, stderr
	p.exited = testkit.Must(cluster.StartChild(p.cmd))(s)
	s.Cleanup(func() {
		p.kill()
		if s.Failed() && p.log() != "" {
			s.Logf("%s %q logged:\n%s", filepath.Base(path), arguments, p.log()[max(0, len(p.log())-3000):])
		}
	})
	return p
}

// start starts ingest, aggregator or meanwatch with an HTTP server.
func (s *site) start(program string, arguments ...string) *process {
	s.Helper()
	address := cluster.FreeAddress()
	p := s.launch(filepath.Join(programs, program), append(arguments, "--http", address)...)
	p.address = address
	return p
}

// startStages starts one of each stage.
func (s *site) startStages() (ingest, aggregator *process) {
	s.Helper()
	return s.start("ingest"), s.start("aggregator")
}

// startRun starts meanwatch run, with its embedded broker at the site's address. The configuration
// must name no brokers.
func (s *site) startRun(dataDir string) *process {
	s.Helper()
	p := s.start("meanwatch", "run", "--listen", s.brokers[0], "--data-dir", dataDir)
	p.awaitLog("started the embedded broker")
	return p
}

// command starts a command of meanwatch.
func (s *site) command(arguments ...string) *process {
	s.Helper()
	return s.launch(filepath.Join(programs, "meanwatch"), arguments...)
}

// run returns the output of a command of meanwatch, which must succeed.
func (s *site) run(arguments ...string) string {
	s.Helper()
	p := s.command(arguments...)
	p.exits(0)
	return p.output()
}

func (p *process) read(name string) string {
	return string(testkit.Must(os.ReadFile(filepath.Join(p.dir, name)))(p.site))
}

// output and log return what it has written so far to standard output and standard error.
func (p *process) output() string { return p.read("out") }
func (p *process) log() string    { return p.read("log") }

func (p *process) awaitLog(phrase string) {
	p.site.Helper()
	p.site.await("the log says "+phrase, func() bool { return strings.Contains(p.log(), phrase) })
}

// exits waits for it to end with a code.
func (p *process) exits(code int) {
	p.site.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.site.Fatalf("%v does not end", p.cmd.Args)
	}
	if p.cmd.ProcessState.ExitCode() != code {
		p.site.Fatalf("%v ended with %v, want exit status %d", p.cmd.Args, p.cmd.ProcessState, code)
	}
}

func (p *process) signal(signal os.Signal) {
	p.site.Helper()
	p.site.must(p.cmd.Process.Signal(signal))
}

// kill is kill -9.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It fails only if the process is gone already.
	<-p.exited
}

// stop sends each process SIGTERM, and expects a clean exit.
func (s *site) stop(processes ...*process) {
	s.Helper()
	for _, p := range processes {
		p.signal(syscall.SIGTERM)
	}
	for _, p := range processes {
		p.exits(0)
	}
}

// get returns the status and the body of a route, or 0 if nothing answers.
func (p *process) get(route string) (int, string) {
	client := http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + p.address + route)
	if err != nil {
		return 0, ""
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(body)
}

func (p *process) answers(route string, status int) bool {
	got, _ := p.get(route)
	return got == status
}

func (p *process) awaitReady() {
	p.site.Helper()
	p.site.await(filepath.Base(p.cmd.Path)+" is ready", func() bool { return p.answers("/readyz", http.StatusOK) })
}

// series returns a metric's values by their labels, as in {monitor="fleet"}.
func (p *process) series(name string) map[string]float64 {
	_, body := p.get("/metrics")
	values := map[string]float64{}
	for line := range strings.Lines(body) {
		rest, found := strings.CutPrefix(strings.TrimSpace(line), name)
		if found && (strings.HasPrefix(rest, "{") || strings.HasPrefix(rest, " ")) {
			cut := strings.LastIndex(rest, " ")
			values[rest[:cut]] = testkit.Must(strconv.ParseFloat(rest[cut+1:], 64))(p.site)
		}
	}
	return values
}

// metric sums those series of a metric whose labels hold a text.
func (p *process) metric(name, labels string) (sum float64) {
	for all, value := range p.series(name) {
		if strings.Contains(all, labels) {
			sum += value
		}
	}
	return sum
}
