//go:build slow

package integration

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/kversion"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// The broker offers only the requests of the oldest Kafka that the manual names. TestManagedKafka
// does the same against Apache Kafka's ACLs.
func TestTheLeastRightsOnTheOldestKafka(t *testing.T) {
	t.Parallel()
	everything := func(kind kmsg.ACLResourceType, operation kmsg.ACLOperation) kfake.ACL {
		return kfake.ACL{Resource: kind, Name: "*", Pattern: kmsg.ACLResourcePatternTypeLiteral, Operation: operation, Allow: true}
	}
	broker := testkit.Must(kfake.NewCluster(
		kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(time.Second), kfake.MaxVersions(kversion.V2_3_0()),
		kfake.EnableSASL(), kfake.EnableACLs(), kfake.Superuser("PLAIN", "admin", cluster.Password),
		kfake.User("PLAIN", "stage", cluster.Password,
			everything(kmsg.ACLResourceTypeTopic, kmsg.ACLOperationRead), everything(kmsg.ACLResourceTypeTopic, kmsg.ACLOperationWrite),
			everything(kmsg.ACLResourceTypeGroup, kmsg.ACLOperationRead)),
	))(t)
	t.Cleanup(broker.Close)
	password := testkit.File(t, "password", cluster.Password)
	as := func(user string) string {
		return fmt.Sprintf("  sasl: {mechanism: plain, username: %s, password_file: %q}\n", user, password) + fleet
	}
	s := siteOn(t, broker.ListenAddrs(), as("admin")).connect()
	s.must(s.feed.EnsureOutputs(s.ctx))
	s.must(s.feed.EnsureMonitor(s.ctx, s.monitor))
	s.configure(as("stage"))
	s.mentions(s.run("check", "--connect"), "not checked", "DescribeConfigs")
	s.addPartitionsWithoutAlter(s.startStages())
}

// addPartitionsWithoutAlter takes running stages that have neither Alter nor DescribeConfigs through
// the growth of their visits topic. It restarts ingest, and returns the new process.
func (s *site) addPartitionsWithoutAlter(ingest, aggregator *process) *process {
	const have, need = 4, 6
	visits := simulated(40, 1)
	s.send(visits[:100])
	s.awaitRows(100)
	s.mentions(ingest.log(), "cannot check that these topics keep their data")
	s.mentions(aggregator.log(), "cannot check that these topics keep their data")

	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Visits(s.monitor), Partitions: need}))
	fix := fmt.Sprintf("--alter --topic %s --partitions %d", s.feed.Changelog(s.monitor), need)
	ingest.awaitLog(fix)
	s.send(visits[100:])
	served := slices.Concat(visits[:100], slices.DeleteFunc(slices.Clone(visits[100:]), func(row arrowio.Row) bool {
		return kafkaio.PartitionFor([]byte(row.Subject), need) >= have
	}))
	waiting := len(visits) - len(served)
	if waiting == 0 || len(served) == 100 {
		s.Fatalf("%d visits are in the new partitions; the test needs some there, and some in the old ones", waiting)
	}
	warns := func(look schemas.Look) bool { return strings.Contains(fmt.Sprint(look.Warnings), fix) }
	s.matches(s.awaitLook("has the old partitions and warns of the new", func(look schemas.Look) bool {
		return look.Input.Rows == len(served) && warns(look)
	}), served)
	s.await("the lag counts the visits that wait", func() bool { return ingest.metric("meanwatch_lag_messages", "") == float64(waiting) })
	if status, body := ingest.get("/readyz"); status != http.StatusServiceUnavailable || !strings.Contains(body, fix) {
		s.Errorf("/readyz answers %d: %s", status, body)
	}
	s.mentions(s.run("check", "--connect"), fix)

	// A start in this state is not refused either.
	s.stop(ingest)
	ingest = ingest.site.start("ingest")
	ingest.awaitLog(fix)

	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Changelog(s.monitor), Partitions: need}))
	s.matches(s.awaitLook("has all visits and no warning", func(look schemas.Look) bool {
		return look.Input.Rows == len(visits) && !warns(look)
	}), visits)
	ingest.awaitReady()
	return ingest
}
