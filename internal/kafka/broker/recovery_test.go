package broker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// readAll returns the committed messages of a topic's only partition.
func readAll(ctx context.Context, t *testing.T, client *kafkaio.Client, topic string) (messages []kafkaio.Message) {
	reader := client.Read(topic, 0, kafkaio.First)
	defer reader.Close()
	for {
		batch := testkit.Must(reader.Next(ctx))(t)
		messages = append(messages, batch.Messages...)
		if batch.Next >= batch.End {
			return messages
		}
	}
}

func valuesOf(messages []kafkaio.Message) (values []string) {
	for _, m := range messages {
		values = append(values, string(m.Value))
	}
	return values
}

// otherClient is a producer of another library, which has transactions and acks=0.
func otherClient(t *testing.T, address string, options ...kgo.Opt) *kgo.Client {
	client := testkit.Must(kgo.NewClient(append(options, kgo.SeedBrokers(address), kgo.DefaultProduceTopic("log"), kgo.ProducerLinger(0))...))(t)
	t.Cleanup(client.Close)
	return client
}

func beginWith(ctx context.Context, t *testing.T, client *kgo.Client, value string) {
	testkit.Check(t, client.BeginTransaction())
	testkit.Check(t, client.ProduceSync(ctx, kgo.StringRecord(value)).FirstErr())
}

func TestClientsDoNotNoticeAPause(t *testing.T) {
	b := started(t, Options{DataDir: t.TempDir()})
	ctx, client := connect(t, b.Addr())
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log"}))
	id := b.engine.cluster.TopicInfo("log").TopicID
	transactional := otherClient(t, b.Addr(), kgo.TransactionalID("t"))
	careless := otherClient(t, b.Addr(), kgo.DisableIdempotentWrite(), kgo.RequiredAcks(kgo.NoAck()))

	var want []string
	sessions := 0
	member, leave := context.WithCancel(ctx)
	defer leave()
	testkit.Check(t, client.Consume(member, kafkaio.Group{ID: "g", Topics: []string{"log"}}, func(ctx context.Context, s *kafkaio.Session) error {
		sessions++
		beginWith(ctx, t, transactional, "open")
		var pauses sync.WaitGroup
		for i := range 100 {
			if i%20 == 0 {
				pauses.Go(func() {
					if err := b.Pause(func() error { return nil }); err != nil {
						t.Error(err)
					}
				})
			}
			want = append(want, fmt.Sprint(i))
			testkit.Check(t, careless.ProduceSync(ctx, kgo.StringRecord(want[i])).FirstErr())
			testkit.Check(t, s.Commit(ctx, "log", 0, int64(i)))
		}
		pauses.Wait()
		leave()
		return nil
	}))
	if held := readAll(ctx, t, client, "log"); len(held) > 0 {
		t.Errorf("%d messages can be read behind an open transaction", len(held))
	}
	testkit.Check(t, transactional.EndTransaction(ctx, kgo.TryCommit))
	var got []string
	for !slices.Contains(got, "99") { // nothing says when a write with acks=0 has arrived
		got = valuesOf(readAll(ctx, t, client, "log"))
	}
	if !slices.Equal(got, append([]string{"open"}, want...)) || sessions != 1 || b.engine.cluster.TopicInfo("log").TopicID != id {
		t.Errorf("read %v, in %d sessions of the group", got, sessions)
	}
}

func TestAKillAbortsOpenTransactionsAndNoOthers(t *testing.T) {
	dir := t.TempDir()
	address, kill := spawn(t, dir)
	ctx, client := connect(t, address)
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log"}))
	producer := otherClient(t, address, kgo.TransactionalID("t"))
	beginWith(ctx, t, producer, "aborted")
	testkit.Check(t, producer.EndTransaction(ctx, kgo.TryAbort))
	beginWith(ctx, t, producer, "committed")
	testkit.Check(t, producer.EndTransaction(ctx, kgo.TryCommit))
	beginWith(ctx, t, producer, "interrupted")
	kill()

	b := started(t, Options{Listen: address, DataDir: dir})
	if err := producer.ProduceSync(ctx, kgo.StringRecord("the rest")).FirstErr(); err == nil {
		t.Error("the producer could go on with a transaction whose beginning is aborted")
	}
	testkit.Check(t, client.Produce(ctx, "log", 0, []kafkaio.Message{{Value: []byte("plain")}}))
	for range 2 {
		if got := valuesOf(readAll(ctx, t, client, "log")); !slices.Equal(got, []string{"committed", "plain"}) {
			t.Errorf("read %q", got)
		}
		testkit.Check(t, b.Pause(func() error { return nil }))
	}
}

func TestEarlyDamageIsKeptNamedAndRepaired(t *testing.T) {
	const count = 20
	dir, group := t.TempDir(), kafkaio.Group{ID: "g", Topics: []string{"log"}}
	address, kill := spawn(t, dir)
	ctx, client := connect(t, address)
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log"}))
	member, leave := context.WithCancel(ctx)
	defer leave()
	testkit.Check(t, client.Consume(member, group, func(ctx context.Context, s *kafkaio.Session) error {
		for i := range int64(count) {
			testkit.Check(t, errors.Join(client.Produce(ctx, "log", 0, []kafkaio.Message{{Value: fmt.Append(nil, i)}}), s.Commit(ctx, "log", 0, i+1)))
		}
		leave()
		return nil
	}))
	kill()

	damaged := map[string][]byte{}
	for _, name := range []string{"partitions/log-0/0.dat", "groups.log"} {
		path := filepath.Join(dir, name)
		damaged[path] = testkit.Must(os.ReadFile(path))(t)
		damaged[path][30] ^= 4
		testkit.Check(t, os.WriteFile(path, damaged[path], 0o600))
	}
	_, err := Start(Options{DataDir: dir}, zap.NewNop())
	for path, content := range damaged {
		if err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), "meanwatch repair") {
			t.Fatalf("the start gave %v", err)
		}
		if !bytes.Equal(testkit.Must(os.ReadFile(path))(t), content) {
			t.Errorf("the start changed %s", path)
		}
	}

	_, copies, err := store.Repair(dir)
	testkit.Check(t, err)
	if !bytes.Equal(testkit.Must(os.ReadFile(filepath.Join(copies, "log-0-0.dat")))(t), damaged[filepath.Join(dir, "partitions/log-0/0.dat")]) {
		t.Error("the repair did not keep the damaged bytes")
	}
	b := started(t, Options{DataDir: dir})
	ctx, client = connect(t, b.Addr())
	messages := readAll(ctx, t, client, "log")
	if len(messages) != count-1 || slices.ContainsFunc(messages, func(m kafkaio.Message) bool { return string(m.Value) != fmt.Sprint(m.Offset) }) {
		t.Errorf("after the repair: %q", valuesOf(messages))
	}
	if committed := b.engine.cluster.GroupInfo("g").Commits["log"][0].Offset; committed != count {
		t.Errorf("the group is at %d", committed)
	}
}
