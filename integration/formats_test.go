package integration

import (
	"encoding/json"
	"flag"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// Each folder of testdata/formats is what one release stored. Later releases must read them all.
var newFormats = flag.String("write-formats", "", "store this release's formats in testdata/formats/`NAME`")

const storing = `
monitors:
  - name: fleet
    every: 500ms
    time: {domain: [0, 1]}
    profile: {points: 2}
    estimate: {grid: 3, density: uniform, degree: 1, terms: 1}
    tests: [{name: steady, hypothesis: constant, modes: [2, 3], tolerance: 2}]
    alerts: {silence: 0}
`

// stored is a record's key, and what its value was read as when it was written.
type stored[T any] struct {
	Key  string
	Read T
}

// A format is one kind of record, in NAME.bin beside NAME.json.
type format struct {
	name  string
	topic func(*feed.Feed) string
	kind  changelog.Kind // in the changelog
	write func(s *site, path string, m kafkaio.Message)
	check func(t *testing.T, path string)
}

func formatOf[T any](name string, topic func(*feed.Feed) string, kind changelog.Kind, decode func(kafkaio.Message) (T, error)) format {
	write := func(s *site, path string, m kafkaio.Message) {
		text := testkit.Must(json.MarshalIndent(stored[T]{string(m.Key), testkit.Must(decode(m))(s)}, "", " "))(s)
		s.must(os.WriteFile(path+".bin", m.Value, 0o644))
		s.must(os.WriteFile(path+".json", append(text, '\n'), 0o644))
	}
	check := func(t *testing.T, path string) {
		var want stored[T]
		if err := json.Unmarshal(testkit.Must(os.ReadFile(path+".json"))(t), &want); err != nil {
			t.Fatal(err)
		}
		got, err := decode(kafkaio.Message{Key: []byte(want.Key), Value: testkit.Must(os.ReadFile(path + ".bin"))(t)})
		if diff := cmp.Diff(want.Read, got, cmpopts.EquateEmpty()); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got):\n%s", path, err, diff)
		}
	}
	return format{name, topic, kind, write, check}
}

func outputFormat[T schemas.Record](name string, output feed.Output) format {
	return formatOf(name, func(f *feed.Feed) string { return f.Topic(output) }, 0,
		func(m kafkaio.Message) ([]T, error) { return arrowio.Decode[T](m.Value) })
}

func fleetChangelog(f *feed.Feed) string { return f.Changelog("fleet") }

var formats = []format{
	formatOf("contribution", fleetChangelog, changelog.Contribution, changelog.Decode),
	formatOf("block", fleetChangelog, changelog.Contribution, func(m kafkaio.Message) ([]float64, error) {
		_, block, err := arrowio.DecodeContribution(m.Value)
		return block, err
	}),
	formatOf("checkpoint", fleetChangelog, changelog.Checkpoint, changelog.Decode),
	formatOf("alert_state", fleetChangelog, changelog.Alerts, changelog.Decode),
	outputFormat[schemas.EstimateRecord]("estimate", feed.Estimates),
	outputFormat[schemas.TestRecord]("test", feed.Tests),
	outputFormat[schemas.Reject]("reject", feed.Rejects),
	formatOf("alert", func(f *feed.Feed) string { return f.Topic(feed.Alerts) }, 0,
		func(m kafkaio.Message) (schemas.Alert, error) { return feed.DecodeAlert(m.Value) }),
}

func TestStoredFormats(t *testing.T) {
	t.Parallel()
	if *newFormats != "" {
		writeFormats(t, filepath.Join("testdata", "formats", *newFormats))
	}
	for _, release := range testkit.Must(os.ReadDir("testdata/formats"))(t) {
		dir := filepath.Join("testdata", "formats", release.Name())
		for _, f := range formats {
			f.check(t, filepath.Join(dir, f.name))
		}

		// The release's broker folder carries on: with its visits, its account and its alert.
		data := t.TempDir()
		if err := os.CopyFS(data, os.DirFS(filepath.Join(dir, "broker"))); err != nil {
			t.Fatal(err)
		}
		s, run := runIn(t, data)
		var visits []arrowio.Row
		s.must(json.Unmarshal(testkit.Must(os.ReadFile(filepath.Join(dir, "visits.json")))(t), &visits))
		firing := s.alerts()
		s.send(visits[:1])
		s.matches(s.awaitRows(len(visits)+2), visits)
		s.send(raised(visits, func(time float64) float64 { return -30 * time }))
		if resolved := s.awaitAlert(schemas.CauseDeparture, schemas.Resolved); len(firing) != 1 || resolved.ID != firing[0].ID {
			t.Errorf("%s held %+v, and %s was resolved", dir, firing, resolved.ID)
		}
		s.stop(run)
	}
}

// runIn starts meanwatch run on a folder.
func runIn(t *testing.T, dir string) (*site, *process) {
	s := siteOn(t, nil, fleet)
	s.prefix = "meanwatch"
	s.configure("  partitions: 1\n" + storing)
	s.brokers = []string{cluster.FreeAddress()}
	run := s.startRun(dir)
	return s.connect(), run
}

func writeFormats(t *testing.T, dir string) {
	data := t.TempDir()
	s, run := runIn(t, data)
	visits := worn(simulated(40, 1))
	for i := range visits {
		visits[i].Profile = visits[i].Profile[:2]
	}
	s.produce(0, s.message(visits...), kafkaio.Message{Value: []byte("noise")})
	s.awaitRows(len(visits) + 1)
	s.awaitAlert(schemas.CauseDeparture, schemas.Firing)

	s.must(os.RemoveAll(dir))
	s.must(os.MkdirAll(dir, 0o755))
	s.must(os.WriteFile(filepath.Join(dir, "visits.json"), testkit.Must(json.Marshal(visits))(t), 0o644))
	for _, f := range formats {
		messages := slices.DeleteFunc(s.messages(f.topic(s.feed)), func(m kafkaio.Message) bool {
			return m.Value == nil || f.kind != 0 && changelog.KindOf(m) != f.kind
		})
		f.write(s, filepath.Join(dir, f.name), messages[len(messages)-1])
	}
	s.stop(run)
	s.must(os.CopyFS(filepath.Join(dir, "broker"), os.DirFS(data)))
	s.must(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && os.Remove(path) == nil { // git would drop an empty folder
			return fs.SkipDir
		}
		return err
	}))
}
