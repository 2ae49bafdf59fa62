//go:build slow

package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// tool returns the output of someone else's program, which must be there and succeed.
func (s *site) tool(name string, arguments ...string) string {
	s.Helper()
	p := s.launch(testkit.Must(exec.LookPath(name))(s), arguments...)
	p.exits(0)
	return p.output()
}

func (s *site) python(arguments ...string) string {
	s.Helper()
	if os.Getenv("MEANWATCH_PYTHON") == "" {
		s.Fatal("set MEANWATCH_PYTHON to a Python with the packages of .ci/requirements.txt")
	}
	return s.tool(os.Getenv("MEANWATCH_PYTHON"), arguments...)
}

func agree[T any](s *site, what string, got, want T) {
	s.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		s.Errorf("%s (-want +got):\n%.3000s", what, diff)
	}
}

// wideFile writes visits as CSV, with one value left out.
func (s *site) wideFile(rows []arrowio.Row) string {
	text := []byte("subject,time,p1,p2,p3,p4,p5,p6,p7,p8\n")
	for i, row := range rows {
		cells := strings.Fields(strings.Trim(fmt.Sprint(row.Profile), "[]"))
		if i == 3 {
			cells[2] = ""
		}
		text = fmt.Appendf(text, "00%s,%v,%s\n", row.Subject, row.Time, strings.Join(cells, ","))
	}
	return testkit.File(s, "visits.csv", string(text))
}

func TestInteropProducers(t *testing.T) {
	t.Parallel()
	const toArrowFile = `import sys, polars as pl
wide = pl.read_csv(sys.argv[1], schema_overrides={"subject": pl.String})
wide.select("subject", "time", profile=pl.concat_list("^p.$")).write_ipc(sys.argv[2])`
	for name, produce := range map[string]func(s *site, brokers, topic, file string){
		"pyarrow": func(s *site, brokers, topic, file string) {
			s.python("../examples/python/produce_pyarrow.py", brokers, topic, file)
		},
		"polars": func(s *site, brokers, topic, file string) {
			s.python("../examples/python/produce_polars.py", brokers, topic, file)
		},
		"kafka-go": func(s *site, brokers, topic, file string) {
			s.tool("go", "run", "../examples/go", brokers, topic, file)
		},
		"kcat JSON": func(s *site, brokers, topic, file string) {
			var lines []byte
			for line := range strings.Lines(strings.Replace(string(testkit.Must(os.ReadFile(file))(s)), ",,", ",null,", 1)) {
				if cells := strings.SplitN(strings.TrimSpace(line), ",", 3); cells[0] != "subject" {
					lines = fmt.Appendf(lines, `{"subject": %q, "time": %s, "profile": [%s]}`+"\n", cells[0], cells[1], cells[2])
				}
			}
			s.tool("kcat", "-P", "-b", brokers, "-t", topic, "-l", testkit.File(s, "visits.jsonl", string(lines)))
		},
		"kcat Arrow file": func(s *site, brokers, topic, file string) {
			path := filepath.Join(s.TempDir(), "visits.arrow")
			s.python("-c", toArrowFile, file, path)
			s.tool("kcat", "-P", "-b", brokers, "-t", topic, path)
		},
	} {
		t.Run(name, func(t *testing.T) {
			s, rows := newSite(t, fleet), simulated(40, 1)
			file := s.wideFile(rows)
			s.start("meanwatch", "run").awaitReady()
			produce(s, strings.Join(s.brokers, ","), s.feed.Visits(s.monitor), file)
			look := s.awaitRows(len(rows))
			agree(s, "visits and values filled", []int{look.Visits, look.Filled}, []int{len(rows), 1})
			s.sameNumbers(look, s.printedLook("analyze", file))
		})
	}
}

// consumed returns the rows of a kind that the example consumer prints.
func consumed[T any](s *site, topic, kind string) (rows []T) {
	s.Helper()
	for line := range strings.Lines(s.python("../examples/python/consume.py", strings.Join(s.brokers, ","), topic)) {
		if strings.HasPrefix(line, `{"kind": "`+kind+`"`) {
			var row T
			s.must(json.Unmarshal([]byte(line), &row))
			rows = append(rows, row)
		}
	}
	return rows
}

func TestInteropPyarrowReadsTheTopics(t *testing.T) {
	s, rows := newSite(t, fleet), raised(simulated(40, 1), func(time float64) float64 { return 5 * time })
	s.send(rows)
	s.produce(0, kafkaio.Message{Value: []byte("\xff not a visit")})
	run := s.start("meanwatch", "run")
	s.awaitRows(len(rows) + 1)
	s.stop(run)
	look := s.newest()
	if look.Tests[0].Departure == nil {
		t.Fatalf("the test has no nested fields to read: %+v", look.Tests[0])
	}

	estimates := consumed[schemas.EstimateRecord](s, s.feed.Topic(feed.Estimates), "estimates")
	agree(s, "the newest estimate", estimates[max(0, len(estimates)-1):],
		[]schemas.EstimateRecord{{Stamp: look.Stamp, Summary: look.Summary, Estimate: look.Estimate, Tests: 1, Parts: 1}})
	tests := consumed[schemas.TestRecord](s, s.feed.Topic(feed.Tests), "tests")
	agree(s, "the newest test", tests[max(0, len(tests)-1):], []schemas.TestRecord{{Stamp: look.Stamp, Test: look.Tests[0]}})
	rejects := consumed[schemas.Reject](s, s.feed.Topic(feed.Rejects), "rejects")
	agree(s, "rejects", rejects, s.rejects())
	agree(s, "the number of rejects", len(rejects), 1)

	type visit struct {
		Subject string
		Time    float64
		Profile []float64
	}
	var sent []visit
	for _, row := range rows {
		sent = append(sent, visit{row.Subject, row.Time, row.Profile})
	}
	stored := consumed[visit](s, s.feed.Changelog(s.monitor), "contributions")
	for _, visits := range [][]visit{sent, stored} {
		slices.SortFunc(visits, func(a, b visit) int { return slices.Compare(a.Profile, b.Profile) })
	}
	agree(s, "contributions", stored, sent)
}
