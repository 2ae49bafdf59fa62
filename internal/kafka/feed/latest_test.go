package feed

import (
	"fmt"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// A monitor's looks lie in two partitions once the topic of estimates has been grown.
func TestTheLatestLookIsFoundInAnyPartition(t *testing.T) {
	ctx := t.Context()
	own := testkit.Must(broker.Start(broker.Options{}, zap.NewNop()))(t)
	defer own.Close()
	f := testkit.Must(Connect(ctx, config.Kafka{Brokers: []string{own.Addr()}, TopicPrefix: "test"}, zap.NewNop()))(t)
	defer f.Close()
	testkit.Check(t, f.Ensure(ctx, kafkaio.Topic{Name: f.Topic(Estimates), Partitions: 2}))
	publishInTwoParts := func(partition int, second int64) {
		var look schemas.Look
		look.Stamp = schemas.Stamp{Monitor: "fleet", LookID: fmt.Sprint(second), At: time.Unix(second, 0)}
		look.Points = 2
		for _, part := range split(look, 1) {
			message := kafkaio.Message{Key: []byte("fleet"), Value: testkit.Must(arrowio.Encode(part))(t)}
			testkit.Check(t, f.Produce(ctx, f.Topic(Estimates), partition, []kafkaio.Message{message}))
		}
	}
	for second := range int64(4) {
		publishInTwoParts(0, 1+second)
	}
	publishInTwoParts(1, 5)
	if look := testkit.Must(f.Latest(ctx, "fleet"))(t); look.LookID != "5" {
		t.Errorf("the latest look is %s, want 5", look.LookID)
	}
}
