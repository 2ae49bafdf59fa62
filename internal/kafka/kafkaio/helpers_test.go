package kafkaio

import (
	"context"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// These tests inject faults at the broker. Those that suit Apache Kafka too are in integration/cluster.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const topic = "visits"

// A rig is a client of a broker with one topic, under a deadline that only a hang meets.
type rig struct {
	testing.TB
	*Client
	ctx    context.Context
	broker *kfake.Cluster
	logs   *observer.ObservedLogs
}

func newRig(t testing.TB) rig {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	r := rig{TB: t, ctx: ctx}
	r.broker = kfake.MustCluster(kfake.NumBrokers(1), kfake.SeedTopics(1, topic), kfake.GroupMinSessionTimeout(time.Second))
	t.Cleanup(r.broker.Close)
	core, logs := observer.New(zap.WarnLevel)
	r.logs = logs
	var err error
	r.Client, err = Dial(ctx, Options{Brokers: r.broker.ListenAddrs()}, zap.New(core))
	r.must(err)
	t.Cleanup(r.Close)
	return r
}

func (r rig) must(err error) {
	r.Helper()
	testkit.Check(r, err)
}

// refuse has the broker answer the next n requests of a kind with err; -1 means all.
func (r rig) refuse(kind kmsg.Key, err *kerr.Error, n int) *kfake.FaultHandle {
	return r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kind}, Err: err, Count: n})
}

func (r rig) write(values ...string) error {
	messages := make([]Message, len(values))
	for i, v := range values {
		messages[i].Value = []byte(v)
	}
	return r.Produce(r.ctx, topic, 0, messages)
}

func (r rig) readAll() (messages []Message) {
	r.Helper()
	reader := r.Read(topic, 0, First)
	defer reader.Close()
	for {
		b, err := reader.Next(r.ctx)
		r.must(err)
		messages = append(messages, b.Messages...)
		if b.Next >= b.End {
			return messages
		}
	}
}

func (r rig) expect(want string) {
	r.Helper()
	got := ""
	for _, m := range r.readAll() {
		got += string(m.Value)
	}
	if got != want {
		r.Errorf("the topic holds %q, want %q", got, want)
	}
}
