package kafkaio

import (
	"context"
	"errors"
	"net"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

func TestDialNeedsOneLiveBroker(t *testing.T) {
	r := newRig(t)
	l, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	dead := l.Addr().String()
	l.Close()
	if _, err := Dial(r.ctx, Options{Brokers: []string{dead}}, zap.NewNop()); !errors.Is(err, ErrUnreachable) || !strings.Contains(err.Error(), dead) {
		t.Errorf("a closed port gave %v", err)
	}
	c, err := Dial(r.ctx, Options{Brokers: append([]string{dead}, r.broker.ListenAddrs()...)}, zap.NewNop())
	r.must(err)
	c.Close()

	r.broker.ControlKey(int16(kmsg.Metadata), func(request kmsg.Request) (kmsg.Response, error, bool) {
		answer := request.ResponseKind().(*kmsg.MetadataResponse)
		answer.Brokers = []kmsg.MetadataResponseBroker{{Host: "127.0.0.1", Port: int32(l.Addr().(*net.TCPAddr).Port)}}
		return answer, nil, true
	})
	_, err = Dial(r.ctx, Options{Brokers: r.broker.ListenAddrs()}, zap.NewNop())
	if !errors.Is(err, ErrUnreachable) || !strings.Contains(err.Error(), "advertised.listeners") {
		t.Errorf("a wrong advertised address gave %v", err)
	}
}

func TestDialRecognisesAnotherProtocol(t *testing.T) {
	server, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	go func() {
		if conn, err := server.Accept(); err == nil {
			defer conn.Close()
			_, _ = conn.Read(make([]byte, 100))
			_, _ = conn.Write([]byte("HTTP/1.1 400 Bad Request\r\n\r\n"))
		}
	}()
	if _, err := Dial(t.Context(), Options{Brokers: []string{server.Addr().String()}}, zap.NewNop()); !errors.Is(err, errNotKafka) {
		t.Errorf("got %v", err)
	}
}

func TestCloseEndsCallsAndReaders(t *testing.T) {
	r := newRig(t)
	fetches, writes := r.refuse(kmsg.Fetch, kerr.LeaderNotAvailable, -1), r.refuse(kmsg.Produce, kerr.NotEnoughReplicas, -1)
	reader, written := r.Read(topic, 0, 0), make(chan error)
	go func() { written <- r.write("a") }()
	r.must(errors.Join(fetches.Wait(r.ctx, 2), writes.Wait(r.ctx, 2)))
	r.Close()
	if _, err := reader.Next(r.ctx); err == nil || r.ctx.Err() != nil || !errors.Is(<-written, errClosed) {
		t.Errorf("the reader gave %v, or the write outlived the client", err)
	}
}

func TestEnsureNeedsNoRightsForATopicThatExists(t *testing.T) {
	r := newRig(t)
	r.refuse(kmsg.CreateTopics, kerr.TopicAuthorizationFailed, -1)
	r.refuse(kmsg.CreatePartitions, kerr.TopicAuthorizationFailed, -1)
	r.must(r.Ensure(r.ctx, Topic{Name: topic, Partitions: 1}))
	for _, wanted := range []Topic{{Name: "new"}, {Name: topic, Partitions: 2}} {
		if err := r.Ensure(r.ctx, wanted); !errors.Is(err, kafka.TopicAuthorizationFailed) || !strings.Contains(err.Error(), wanted.Name) {
			t.Errorf("%v gave %v", wanted, err)
		}
	}
}

func TestRetryLogsAnOutageRarely(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.InfoLevel)
		c := &Client{life: t.Context(), outage: outage{log: zap.New(core)}}
		failFor := func(d time.Duration, err error) error {
			until := time.Now().Add(d)
			return c.retry(context.Background(), "test", func() error {
				if time.Now().Before(until) {
					return err
				}
				return nil
			})
		}
		if err := failFor(time.Second, ErrNoTopic); err != nil || logs.Len() != 0 {
			t.Errorf("a topic that is slow to appear gave %v and %v", err, logs.All())
		}
		done := make(chan error)
		for range 5 {
			go func() { done <- failFor(90*time.Second, errHungUp) }()
		}
		err := errors.Join(<-done, <-done, <-done, <-done, <-done)
		if all := logs.All(); err != nil || len(all) != 3 || all[2].Level != zap.InfoLevel {
			t.Errorf("got %v and %v; want a warning, a reminder and an all-clear", err, all)
		}
		if err := failFor(time.Hour, ErrNoTopic); !errors.Is(err, ErrNoTopic) {
			t.Errorf("a missing topic gave %v", err)
		}
	})
}
