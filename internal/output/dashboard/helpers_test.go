package dashboard

import (
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func estimateOf(look schemas.Look) schemas.EstimateRecord {
	return schemas.EstimateRecord{Stamp: look.Stamp, Summary: look.Summary, Estimate: look.Estimate, Tests: len(look.Tests), Parts: 1}
}

func testOf(look schemas.Look) schemas.TestRecord {
	return schemas.TestRecord{Stamp: look.Stamp, Test: look.Tests[0]}
}

func addLook(t *testing.T, s *store, look schemas.Look) {
	t.Helper()
	for i, test := range look.Tests {
		testkit.Check(t, s.addTest(schemas.TestRecord{Stamp: look.Stamp, Index: i, Test: test}))
	}
	testkit.Check(t, s.addEstimate(estimateOf(look)))
}

// alertAt returns an alert that fires at an even n, or is resolved at the odd one after.
func alertAt(monitor, id, state string, n int) schemas.Alert {
	return schemas.Alert{
		Version: schemas.AlertVersion, ID: id, Stamp: schemas.Stamp{Monitor: monitor, At: sample.At(n)},
		Cause: schemas.CauseDeparture, Test: "steady", State: state, Since: sample.At(n - n%2),
	}
}

// rig is an embedded broker, and a dashboard of it.
type rig struct {
	*testing.T
	broker *broker.Broker
	kafka  config.Kafka
	feed   *feed.Feed
	routes *http.ServeMux
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, kafka: config.Default("m").Kafka, routes: http.NewServeMux()}
	r.startBroker("")
	t.Cleanup(r.stopBroker)
	return r
}

func (r *rig) startBroker(address string) {
	r.broker = testkit.Must(broker.Start(broker.Options{Listen: address}, zap.NewNop()))(r)
	r.kafka.Brokers = []string{r.broker.Addr()}
	r.feed = testkit.Must(feed.Connect(r.Context(), r.kafka, zap.NewNop()))(r)
}

func (r *rig) stopBroker() {
	if r.broker != nil {
		r.feed.Close()
		r.broker.Close()
		r.broker = nil
	}
}

func (r *rig) startDashboard() {
	d := New(r.kafka, nil, zap.NewNop())
	d.Register(r.routes)
	ctx, stop := context.WithCancel(r.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := d.Run(ctx); err != nil {
			r.Error(err)
		}
	})
	r.Cleanup(func() { stop(); running.Wait() })
}

func (r *rig) publish(looks ...schemas.Look) {
	r.Helper()
	testkit.Check(r.T, r.feed.EnsureOutputs(r.Context()))
	for _, look := range looks {
		testkit.Check(r.T, r.feed.PublishLook(r.Context(), look))
	}
}

func (r *rig) await(state string) {
	r.Helper()
	eventually(r.T, "Kafka to be "+state, func() bool { return r.overview().Kafka.State == state })
}

func (r *rig) overview() overview { return get[overview](r.T, r.routes, "/api/v1/monitors") }

func (r *rig) detail(name string) detail { return get[detail](r.T, r.routes, "/api/v1/monitors/"+name) }

func request(routes http.Handler, method, path string) *httptest.ResponseRecorder {
	response := httptest.NewRecorder()
	routes.ServeHTTP(response, httptest.NewRequest(method, path, nil))
	return response
}

func get[T overview | detail](t *testing.T, routes http.Handler, path string) (value T) {
	t.Helper()
	testkit.Check(t, json.Unmarshal(request(routes, http.MethodGet, path).Body.Bytes(), &value))
	return value
}
