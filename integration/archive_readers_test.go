//go:build slow

package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// readBack is an archive as another program has read it, in the published types where the names agree.
type readBack struct {
	Estimates []struct {
		schemas.EstimateRecord
		Date          string
		InputRows     int `json:"input_rows"`
		InputAccepted int `json:"input_accepted"`
	}
	Tests []struct {
		schemas.TestRecord
		Time     float64   `json:"departure_time"`
		Point    int       `json:"departure_point"`
		Label    string    `json:"departure_label"`
		Size     float64   `json:"departure_size"`
		ByTime   []float64 `json:"departure_by_time"`
		ByPoint  []float64 `json:"departure_by_point"`
		Subjects []string  `json:"departure_leaders_subject"`
		Shares   []float64 `json:"departure_leaders_share"`
	}
	Alerts []struct {
		schemas.Alert
		Subjects []string  `json:"leaders_subject"`
		Shares   []float64 `json:"leaders_share"`
	}
	Rejects []schemas.Reject
	Visits  []struct {
		Subject string
		Time    float64
		Profile []float64
	}
}

func zipLeaders(subjects []string, shares []float64) (leaders []schemas.Leader) {
	for i, subject := range subjects {
		leaders = append(leaders, schemas.Leader{Subject: subject, Share: shares[i]})
	}
	return leaders
}

// look puts a look together again.
func (r readBack) look(s *site, id string) (look schemas.Look) {
	for _, e := range r.Estimates {
		if e.LookID == id {
			agree(s, "the date", e.Date, e.At.UTC().Format("2006-01-02"))
			e.Input = schemas.Accounting{Rows: e.InputRows, Accepted: e.InputAccepted}
			look = schemas.Look{Stamp: e.Stamp, Summary: e.Summary, Estimate: e.Estimate}
		}
	}
	for _, t := range r.Tests {
		if t.LookID == id {
			t.Departure = &schemas.Departure{
				Time: t.Time, Point: t.Point, Label: t.Label, Size: t.Size, ByTime: t.ByTime, ByPoint: t.ByPoint, Leaders: zipLeaders(t.Subjects, t.Shares),
			}
			look.Tests = append(look.Tests, t.Test)
		}
	}
	return look
}

// departedStream runs a stream that has something on every topic, and stops it. All its input is
// in the changelog before the aggregator starts, so there is one look.
func (s *site) departedStream() (schemas.Look, []arrowio.Row) {
	rows := raised(simulated(60, 1), func(time float64) float64 { return 5 * time })
	s.send(rows)
	s.produce(0, kafkaio.Message{Value: []byte("\xff not a visit")}, s.message(arrowio.Row{Subject: rows[0].Subject, Profile: []float64{1}}))
	first := s.start("ingest")
	first.awaitReady()
	s.await("all is ingested", func() bool { stored, _ := s.contributions(); return len(stored) == len(rows) && len(s.rejects()) == 2 })
	second := s.start("aggregator")
	look := s.awaitRows(len(rows) + 2)
	s.awaitAlert(schemas.CauseDeparture, schemas.Firing)
	s.stop(first, second)
	return look, rows
}

func TestArchiveInOtherReaders(t *testing.T) {
	s := newSite(t, "monitors: [{name: fleet, every: 100ms, profile: {points: 8}, estimate: {band: 0.95}, alerts: {per: 1s}}]")
	look, rows := s.departedStream()
	for _, format := range []string{"parquet", "arrow"} {
		dir := filepath.Join(t.TempDir(), "history")
		s.run("archive", "--out", dir, "--format", format, "--visits", "--once")
		var all map[string]readBack
		s.must(json.Unmarshal([]byte(s.python("python/read_archive.py", format, dir)), &all))
		agree(s, "the number of readers", len(all), map[string]int{"parquet": 3, "arrow": 2}[format])
		for reader, got := range all {
			what := format + " in " + reader + ": "
			agree(s, what+"the look", got.look(s, look.LookID), look)
			agree(s, what+"rejects", got.Rejects, s.rejects())
			var alerts []schemas.Alert
			for _, alert := range got.Alerts {
				alert.Version, alert.Leaders = schemas.AlertVersion, zipLeaders(alert.Subjects, alert.Shares)
				alerts = append(alerts, alert.Alert)
			}
			agree(s, what+"alerts", alerts, s.alerts())
			var visits []arrowio.Row
			for _, v := range got.Visits {
				visits = append(visits, arrowio.Row{Subject: v.Subject, Time: v.Time, Profile: v.Profile})
			}
			byProfile := func(a, b arrowio.Row) int { return slices.Compare(a.Profile, b.Profile) }
			agree(s, what+"visits", slices.SortedFunc(slices.Values(visits), byProfile), slices.SortedFunc(slices.Values(rows), byProfile))
		}
		if format == "parquet" {
			s.runsTheManual(filepath.Dir(dir), look)
			s.addsFirstRelease(dir)
			s.runsTheManual(filepath.Dir(dir), look)
		}
		s.purges(dir, format, rows)
		leader := look.Tests[0].Departure.Leaders[0].Subject
		s.mentions(s.python("../examples/python/purge_archive.py", dir, "fleet", leader), "still named in "+filepath.Join(dir, "tests"))
	}
}

// addsFirstRelease adds results as the first release archived them, with fewer columns.
// They come first in name order, and so are the files that a reader takes its columns from.
func (s *site) addsFirstRelease(dir string) {
	for _, topic := range []string{"estimates", "tests"} {
		old := os.DirFS("../internal/output/archive/testdata/v1-parquet/" + topic + "/monitor=m")
		s.must(os.CopyFS(filepath.Join(dir, topic, "monitor=fleet"), old))
	}
}

// runsTheManual runs the examples of docs/archive.md in a folder.
func (s *site) runsTheManual(dir string, look schemas.Look) {
	blocks := func(language string) (all []string) {
		for _, rest := range strings.Split(string(testkit.Must(os.ReadFile("../docs/archive.md"))(s)), "```"+language+"\n")[1:] {
			code, _, _ := strings.Cut(rest, "```")
			all = append(all, code)
		}
		return all
	}
	const enter = "import os, sys\nos.chdir(sys.argv[1])\n"
	const query = "import duckdb\nprint(duckdb.sql(sys.argv[2]).to_arrow_table().drop_columns('at').to_pylist()[0])"
	mean, test := look.Estimate.Mean, look.Tests[0]
	answer := s.python("-c", enter+query, dir, blocks("sql")[0])
	s.Log("the manual's query gives", answer)
	s.mentions(answer, "'fleet'", look.LookID, fmt.Sprint(look.Visits), fmt.Sprint(test.PValue), "departed", fmt.Sprint(mean[len(mean)-1][0]-mean[0][0]))
	agree(s, "the number of examples in Python", len(blocks("python")), 2)
	for _, code := range blocks("python") {
		s.mentions(s.python("-c", enter+code, dir), "fleet", fmt.Sprint(test.PValue))
	}
}

// purges removes the first subject, who has five visits and a reject.
func (s *site) purges(dir, format string, rows []arrowio.Row) {
	s.mentions(s.python("../examples/python/purge_archive.py", dir, "fleet", rows[0].Subject), "removed 6 rows")
	s.mentions(s.run("archive", "--out", dir, "--format", format, "--visits", "--once"), "added 0 files")
	s.matches(s.printedLook("analyze", filepath.Join(dir, "visits")), slices.Concat(rows, erasure(rows[0].Subject)))
}
