package kafkaio

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestWriteThatTimesOutAfterItIsStoredIsStoredOnce(t *testing.T) {
	r := newRig(t)
	r.must(r.write("a"))
	r.refuse(kmsg.Produce, kerr.RequestTimedOut, 2) // the broker stores it nonetheless
	r.must(r.write("b", "c"))
	r.must(r.write("d"))
	r.expect("abcd")
}

func TestWriteAfterOneThatWasGivenUpIsNotTakenForIt(t *testing.T) {
	r := newRig(t)
	ctx, giveUp := context.WithCancel(r.ctx)
	r.broker.Fault(kfake.Fault{Keys: []kmsg.Key{kmsg.Produce}, Err: kerr.RequestTimedOut, When: func(kmsg.Request) bool {
		giveUp()
		return true
	}})
	if err := r.Produce(ctx, topic, 0, []Message{{Value: []byte("a")}}); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	r.must(r.write("b"))
	r.expect("ab")
}

func TestWritesGoOnWhenTheBrokerForgetsTheirSequence(t *testing.T) {
	r := newRig(t)
	r.must(r.write("a"))
	for _, refusal := range []*kerr.Error{kerr.OutOfOrderSequenceNumber, kerr.UnknownProducerID, kerr.InvalidProducerEpoch} {
		r.refuse(kmsg.Produce, refusal, 1)
		r.must(r.write("b"))
	}
	r.expect("abbb")

	r.must(r.broker.DeleteTopic(topic))
	r.must(r.broker.CreateTopic(topic, 1, nil))
	r.must(r.write("c"))
	r.must(r.write("d"))
	r.expect("cd")
}

// Before Kafka 2.8, idempotent writes take a right of their own.
func TestWritesGoOnWithoutTheRightToIdempotence(t *testing.T) {
	for _, refused := range []kmsg.Key{kmsg.InitProducerID, kmsg.Produce} {
		r := newRig(t)
		r.refuse(refused, kerr.ClusterAuthorizationFailed, 1)
		r.must(r.write("a"))
		r.must(r.write("b"))
		r.expect("ab")
		if warnings := r.logs.FilterMessageSnippet("grant IdempotentWrite").Len(); warnings != 1 {
			t.Errorf("%d warnings after %s was refused", warnings, refused.Name())
		}
	}
}

func TestThrottledWriteHoldsBackWritesAndNothingElse(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.must(r.write("a"))
	r.broker.ControlKey(int16(kmsg.Produce), func(request kmsg.Request) (kmsg.Response, error, bool) {
		answer := request.ResponseKind().(*kmsg.ProduceResponse)
		answer.Topics = []kmsg.ProduceResponseTopic{{Topic: topic, Partitions: make([]kmsg.ProduceResponseTopicPartition, 1)}}
		answer.ThrottleMillis = milliseconds(time.Hour)
		return answer, nil, true
	})
	r.must(r.write("answered with a pause"))
	if !r.Throttled() || r.logs.FilterMessageSnippet("quota").Len() != 1 {
		t.Errorf("throttled is %v, and the log has %v", r.Throttled(), r.logs.All())
	}

	ctx, giveUp := context.WithTimeout(r.ctx, 300*time.Millisecond)
	defer giveUp()
	if err := r.Produce(ctx, topic, 0, []Message{{Value: []byte("b")}}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a write during the pause gave %v", err)
	}
	muted := r.pool.idle[r.broker.ListenAddrs()[0]][0]
	requests := muted.serial
	r.expect("a")
	if muted.serial != requests {
		t.Error("a request was sent on the connection that the broker has stopped reading")
	}
}
