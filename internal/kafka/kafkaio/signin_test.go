package kafkaio

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segmentio/kafka-go/protocol/metadata"
	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

// tokenQueue moves on to its next token when one is refused.
type tokenQueue []string

func (q *tokenQueue) Token(context.Context) (string, error) { return (*q)[0], nil }

func (q *tokenQueue) Refused(token string) {
	*q = slices.DeleteFunc(*q, func(queued string) bool { return queued == token })
}

// kfake has no OAUTHBEARER, so the test answers for it. The slow tests sign in to Apache Kafka.
func TestARefusedTokenIsReplaced(t *testing.T) {
	r := newRig(t)
	r.broker.ControlKey(int16(kmsg.SASLHandshake), func(request kmsg.Request) (kmsg.Response, error, bool) {
		r.broker.KeepControl()
		return request.ResponseKind(), nil, true
	})
	r.broker.ControlKey(int16(kmsg.SASLAuthenticate), func(request kmsg.Request) (kmsg.Response, error, bool) {
		r.broker.KeepControl()
		answer := request.ResponseKind().(*kmsg.SASLAuthenticateResponse)
		if proof := string(request.(*kmsg.SASLAuthenticateRequest).SASLAuthBytes); proof != "n,,\x01auth=Bearer fresh\x01pool=one\x01\x01" {
			answer.SASLAuthBytes = []byte("invalid_token in " + proof)
		}
		return answer, nil, true
	})
	options := Options{Brokers: r.broker.ListenAddrs(), Mechanism: "oauthbearer", Tokens: &tokenQueue{"stale", "fresh"}, Extensions: []string{"pool=one"}}
	_, err := Dial(r.ctx, options, zap.NewNop())
	if text := fmt.Sprint(err); !strings.Contains(text, "invalid_token") || strings.Contains(text, "stale") || !retriable(err) {
		t.Fatalf("want the broker's reason, no token, and an error that a retry may mend; got %s", text)
	}
	testkit.Must(Dial(r.ctx, options, zap.NewNop()))(t).Close()
}

func TestAConnectionIsNotUsedPastItsSignIn(t *testing.T) {
	t.Parallel()
	const lifetime = time.Second
	broker := kfake.MustCluster(kfake.NumBrokers(1), kfake.EnableSASL(), kfake.Superuser("PLAIN", "user", "password"),
		kfake.BrokerConfigs(map[string]string{"connections.max.reauth.ms": fmt.Sprint(lifetime.Milliseconds())}))
	defer broker.Close()
	options := Options{Brokers: broker.ListenAddrs(), Mechanism: "plain", Username: "user", Password: "password"}
	c := testkit.Must(Dial(t.Context(), options, zap.NewNop()))(t)
	defer c.Close()
	time.Sleep(lifetime + lifetime/10)
	// This is one attempt, so no retry can hide a broker that hangs up.
	testkit.Must(call[*metadata.Response](t.Context(), c, options.Brokers[0], requestTimeout, &metadata.Request{}))(t)
}
