//go:build slow

package integration

import (
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

// setProducerQuota limits the bytes that meanwatch may write in a second. Zero removes the limit.
func (s *site) setProducerQuota(bytes float64) {
	s.Helper()
	request := kmsg.NewPtrAlterClientQuotasRequest()
	request.Entries = []kmsg.AlterClientQuotasRequestEntry{{
		Entity: []kmsg.AlterClientQuotasRequestEntryEntity{{Type: "client-id", Name: new("meanwatch")}},
		Ops:    []kmsg.AlterClientQuotasRequestEntryOp{{Key: "producer_byte_rate", Value: bytes, Remove: bytes == 0}},
	}}
	s.must(kerr.ErrorForCode(testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Entries[0].ErrorCode))
}

func TestQuotaUndoesNoErasure(t *testing.T) {
	if !cluster.Shared(t).Apache() {
		t.Skip("the embedded broker enforces no quotas")
	}
	t.Parallel()
	s := siteOn(t, cluster.Start(t, 1).Brokers(), "  partitions: 2\n"+strings.Replace(fleet, "points: 8", "points: 100", 1)).connect()
	s.setProducerQuota(10_000)
	s.must(s.feed.EnsureMonitor(s.ctx, s.monitor))

	// Each partition gets one message of about 270 kB. The first earns a pause that is longer than a request's timeout.
	rows := noisy(64, 10, 100)
	publish := s.command("publish", s.arrowFile(rows))
	publish.exits(0)
	s.mentions(publish.log(), "a quota on the broker")
	s.run("erase", rows[0].Subject)

	ingest := s.start("ingest")
	ingest.awaitLog("a quota on the broker")
	s.run("erase", rows[10].Subject)
	ingest.awaitLog("a partition is stuck")
	if ingest.metric("meanwatch_lag_messages", "") == 0 || ingest.metric("meanwatch_lag_seconds", "") == 0 {
		t.Error("the lag does not show that ingest is held back")
	}
	s.setProducerQuota(0)
	if log := publish.log() + ingest.log(); strings.Contains(log, "Kafka is unavailable") {
		t.Errorf("a request timed out:\n%s", log)
	}
	s.stop(ingest)
	s.startStages()
	s.matches(s.awaitRows(len(rows)+2), rows[20:])
}
