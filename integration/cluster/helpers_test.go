package cluster_test

import (
	"context"
	"slices"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

type suite struct{ *testing.M }

func (s suite) Run() int {
	defer cluster.StopShared()
	return s.M.Run()
}

func TestMain(m *testing.M) { goleak.VerifyTestMain(suite{m}) }

// A fixture is a client with a new topic of one partition, under a deadline that only a hang meets.
type fixture struct {
	*testing.T
	ctx     context.Context
	brokers []string
	client  *kafkaio.Client
	logs    *observer.ObservedLogs
	topic   string
}

func connect(t *testing.T, options kafkaio.Options, config map[string]string) *fixture {
	ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
	t.Cleanup(cancel)
	core, logs := observer.New(zap.InfoLevel)
	client, err := kafkaio.Dial(ctx, options, zap.New(core))
	f := &fixture{t, ctx, options.Brokers, client, logs, cluster.Name()}
	f.must(err)
	t.Cleanup(client.Close)
	f.must(client.Ensure(ctx, kafkaio.Topic{Name: f.topic, Partitions: 1, Config: config}))
	return f
}

func on(t *testing.T, c *cluster.Cluster, config map[string]string) *fixture {
	return connect(t, kafkaio.Options{Brokers: c.Brokers(), SessionTimeout: 3 * time.Second}, config)
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatalf("%v; the client logged %v", err, f.logs.All())
	}
}

func (f *fixture) eventually(what string, done func() bool) {
	f.Helper()
	for !done() {
		select {
		case <-time.After(50 * time.Millisecond):
		case <-f.ctx.Done():
			f.Fatalf("gave up waiting until %s", what)
		}
	}
}

// write produces each value with itself as the key.
func (f *fixture) write(partition int, values ...string) error {
	var messages []kafkaio.Message
	for _, v := range values {
		messages = append(messages, kafkaio.Message{Key: []byte(v), Value: []byte(v)})
	}
	return f.client.Produce(f.ctx, f.topic, partition, messages)
}

// read joins the batches from offset to the partition's end.
func (f *fixture) read(partition int, offset int64) kafkaio.Batch {
	f.Helper()
	r := f.client.Read(f.topic, partition, offset)
	defer r.Close()
	for all := (kafkaio.Batch{}); ; {
		b, err := r.Next(f.ctx)
		f.must(err)
		b.Messages, b.Lost = append(all.Messages, b.Messages...), all.Lost+b.Lost
		all = b
		if b.Next >= b.End {
			return all
		}
	}
}

func (f *fixture) expect(b kafkaio.Batch, want ...string) {
	f.Helper()
	if got := valuesOf(b); !slices.Equal(got, want) {
		f.Errorf("read %q, want %q", got, want)
	}
}

func valuesOf(b kafkaio.Batch) (values []string) {
	for _, m := range b.Messages {
		values = append(values, string(m.Value))
	}
	return values
}

// foreign returns a client of another library, with the fixture's topic as its default.
func (f *fixture) foreign(options ...kgo.Opt) *kgo.Client {
	client, err := kgo.NewClient(append(options, kgo.SeedBrokers(f.brokers...), kgo.DefaultProduceTopic(f.topic))...)
	f.must(err)
	f.Cleanup(client.Close)
	return client
}

// A member runs Consume until it leaves or the test ends.
type member struct {
	*fixture
	sessions chan *kafkaio.Session
	leave    func()
}

func (f *fixture) join(group kafkaio.Group) member {
	ctx, cancel := context.WithCancel(f.ctx)
	done := make(chan struct{})
	m := member{f, make(chan *kafkaio.Session, 100), func() { cancel(); <-done }}
	go func() {
		defer close(done)
		err := f.client.Consume(ctx, group, func(_ context.Context, s *kafkaio.Session) error {
			m.sessions <- s
			return nil
		})
		if err != nil {
			f.Errorf("consume: %v", err)
		}
	}()
	f.Cleanup(m.leave)
	return m
}

// holding waits for a session with that many partitions.
func (m member) holding(partitions int) *kafkaio.Session {
	m.Helper()
	for {
		select {
		case s := <-m.sessions:
			held := 0
			for _, p := range s.Partitions {
				held += len(p)
			}
			if held == partitions {
				return s
			}
		case <-m.ctx.Done():
			m.Fatalf("never got %d partitions", partitions)
		}
	}
}
