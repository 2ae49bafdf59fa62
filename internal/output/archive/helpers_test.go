package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var noon = time.Date(2026, 3, 14, 12, 0, 0, 123456000, time.UTC)

// rig is a broker with the topics of monitor m, and an archive of it in Arrow files.
type rig struct {
	*testing.T
	Options
	feed    *feed.Feed
	brokers []string
}

func newRig(t *testing.T) *rig {
	t.Parallel()
	r := &rig{T: t, Options: Options{Dir: t.TempDir(), Format: Arrow, Visits: true, Once: true, RollBytes: 1 << 25, RollAge: time.Hour}}
	r.newBroker()
	return r
}

func (r *rig) newBroker() {
	b := testkit.Must(broker.Start(broker.Options{}, zap.NewNop()))(r)
	r.Cleanup(b.Close)
	settings := config.Default("m").Kafka
	r.brokers = []string{b.Addr()}
	settings.Brokers, settings.Partitions = r.brokers, 2
	r.feed = testkit.Must(feed.Connect(r.Context(), settings, zap.NewNop()))(r)
	r.Cleanup(r.feed.Close)
	r.must(r.feed.EnsureOutputs(r.Context()))
	r.must(r.feed.EnsureMonitor(r.Context(), "m"))
}

func (r *rig) must(err error) {
	r.Helper()
	testkit.Check(r, err)
}

func same[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%.2000s", what, diff)
	}
}

func (r *rig) run() Totals {
	r.Helper()
	return testkit.Must(Run(r.Context(), r.feed, r.Options, zap.NewNop()))(r)
}

func (r *rig) refused(phrase string) {
	r.Helper()
	if _, err := Run(r.Context(), r.feed, r.Options, zap.NewNop()); err == nil || !strings.Contains(err.Error(), phrase) {
		r.Fatalf("got error %v, want one with %q", err, phrase)
	}
}

// look returns a small look with one test.
func look(id string, at time.Time) schemas.Look {
	return schemas.Look{
		Stamp:    schemas.Stamp{Monitor: "m", LookID: id, At: at},
		Summary:  schemas.Summary{Visits: 7, Points: 2, Input: schemas.Accounting{Rows: 9}},
		Estimate: schemas.Estimate{Times: []float64{0, 1}, Mean: [][]float64{{1, 2}, {3, 4.5}}},
		Tests:    []schemas.Test{{Name: "steady", PValue: 0.25, Verdict: schemas.Consistent}},
	}
}

func (r *rig) publish(ids ...string) {
	r.Helper()
	for _, id := range ids {
		r.must(r.feed.PublishLook(r.Context(), look(id, noon)))
	}
}

func (r *rig) put(output feed.Output, value []byte) {
	r.Helper()
	r.must(r.feed.Publish(r.Context(), output, "m", []kafkaio.Message{{Key: []byte("m"), Value: value}}))
}

// contribute writes one change to the changelog, as of some hours after noon.
func (r *rig) contribute(partition int32, offset int64, hours time.Duration, subject string, change sufficient.Change) {
	r.Helper()
	origin := sufficient.Origin{Clock: noon.Add(hours * time.Hour).UnixMilli(), Partition: partition, Offset: offset}
	value := arrowio.AppendContribution(nil, sufficient.Contribution{Subject: subject, Origin: origin, Changes: []sufficient.Change{change}}, nil, 2)
	key := changelog.Key{Kind: changelog.Contribution, Offset: offset, Subject: subject}
	r.must(r.feed.Produce(r.Context(), r.feed.Changelog("m"), int(partition), []kafkaio.Message{{Key: key.Append(nil), Value: value}, key.Tombstone()}))
}

// publishEach writes a record to every topic.
func (r *rig) publishEach(at time.Time) {
	r.Helper()
	r.must(r.feed.PublishLook(r.Context(), look("a", at)))
	alert := schemas.Alert{Version: 1, ID: "x", Stamp: look("a", noon).Stamp, State: schemas.Firing, Leaders: []schemas.Leader{{Subject: "u", Share: 0.5}}}
	r.must(r.feed.PublishAlerts(r.Context(), "m", []schemas.Alert{alert}))
	r.put(feed.Rejects, testkit.Must(arrowio.Encode(schemas.Reject{Monitor: "m", At: noon, Offset: 3, Code: "time", Original: []byte{0, 255}}))(r))
	r.contribute(1, 5, 0, "u", sufficient.Change{Time: 0.5, Profile: []float64{1, 2}})
}

func (r *rig) files(pattern string) []string {
	return testkit.Must(filepath.Glob(filepath.Join(r.Dir, pattern)))(r)
}

func rowsOf[T schemas.Record](r *rig, t *topic) (rows []T) {
	r.Helper()
	for _, path := range r.files(t.name + "/*/*/*") {
		rows = append(rows, testkit.Must(arrowio.Decode[T](testkit.Must(os.ReadFile(path))(r)))(r)...)
	}
	return rows
}

// holds fails unless the archive has exactly these looks, each with its test.
func (r *rig) holds(ids ...string) {
	r.Helper()
	var estimated, tested []string
	for _, e := range rowsOf[schemas.ArchivedEstimate](r, estimates) {
		estimated = append(estimated, e.LookID)
	}
	for _, test := range rowsOf[schemas.ArchivedTest](r, tests) {
		tested = append(tested, test.LookID)
	}
	same(r, "estimates and tests", fmt.Sprint(estimated, tested), fmt.Sprint(ids, ids))
}
