package cluster_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestOutageIsRiddenOut(t *testing.T) {
	t.Parallel()
	c := cluster.Start(t, 1)
	f := on(t, c, nil)
	f.must(f.write(0, "before"))
	r := f.client.Read(f.topic, 0, 1)
	defer r.Close()
	m := f.join(kafkaio.Group{ID: cluster.Name(), Topics: []string{f.topic}})
	s := m.holding(1)
	f.must(s.Commit(f.ctx, f.topic, 0, 1))
	f.logs.TakeAll()

	c.Kill(0)
	written := make(chan error, 1)
	go func() { written <- f.write(0, "during") }()
	f.eventually("the outage is logged", func() bool { return f.logs.Len() > 0 })
	if err := s.Commit(f.ctx, f.topic, 0, 2); !errors.Is(err, context.Canceled) {
		t.Errorf("a commit that outlasts the session timeout gave %v", err)
	}
	c.Restart(0)

	f.must(<-written)
	var b kafkaio.Batch
	for len(b.Messages) == 0 {
		var err error
		b, err = r.Next(f.ctx)
		f.must(err)
	}
	f.expect(b, "during")
	if offset := m.holding(1).Committed(f.topic, 0); offset != 1 {
		t.Errorf("resumed at %d", offset)
	}
	f.eventually("the recovery is logged", func() bool { return f.logs.Len() > 1 })
	if logs := f.logs.All(); logs[0].Message != "Kafka is unavailable; retrying" || logs[1].Message != "Kafka is available again" {
		t.Errorf("logged %v", logs)
	}
}

func TestOneBrokerOfThreeDies(t *testing.T) {
	c := cluster.Start(t, 3)
	f := connect(t, kafkaio.Options{Brokers: c.Brokers()[:1], SessionTimeout: 20 * time.Second}, nil)
	if config, err := f.client.TopicConfig(f.ctx, f.topic); config["min.insync.replicas"] != "2" {
		t.Errorf("min.insync.replicas is %q, %v", config["min.insync.replicas"], err)
	}
	const partitions = 6
	f.topic = cluster.Name()
	f.must(f.client.Ensure(f.ctx, kafkaio.Topic{Name: f.topic, Partitions: partitions}))
	m := f.join(kafkaio.Group{ID: cluster.Name(), Topics: []string{f.topic}})
	s := m.holding(partitions)

	var want []string
	for round, fault := range []func(int){func(int) {}, c.Kill, c.Restart} {
		fault(0) // the only broker that the client was told of
		want = append(want, strconv.Itoa(round))
		for p := range partitions {
			f.must(f.write(p, want[round]))
			for errors.Is(s.Commit(f.ctx, f.topic, p, int64(len(want))), context.Canceled) {
				s = m.holding(partitions)
			}
			if got := slices.Compact(valuesOf(f.read(p, kafkaio.First))); !slices.Equal(got, want) || s.Committed(f.topic, p) != int64(len(want)) {
				t.Errorf("partition %d has %q, committed at %d; want %q", p, got, s.Committed(f.topic, p), want)
			}
		}
	}
}
