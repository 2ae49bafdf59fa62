//go:build slow

package integration

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestManagedKafka(t *testing.T) {
	t.Parallel()
	broker := cluster.StartManaged(t)
	s := siteOn(t, []string{broker.Admin}, fleet).connect()
	s.must(s.feed.EnsureOutputs(s.ctx))
	s.must(s.feed.EnsureMonitor(s.ctx, s.monitor))
	s.grantDocumentedRights()

	// as returns the site for programs that sign in. The test's own connection keeps all rights.
	as := func(sasl, secret string) *site {
		other := *s
		other.brokers, other.config = []string{broker.OAuth}, testkit.File(t, "meanwatch.yaml", "")
		other.env = []string{"MEANWATCH_SASL_CLIENT_SECRET=" + secret}
		other.configure(fmt.Sprintf("  tls: {ca_file: %q}\n  sasl: {mechanism: oauthbearer, %s}\n", broker.Identity.CertFile, sasl) + fleet)
		return &other
	}
	client := func(id, audience string) string {
		return fmt.Sprintf("token_url: %q, client_id: %s, audience: %s, issuer_ca_file: %q, extensions: 'logicalCluster=one, pool=two'",
			broker.Issuer.URL, id, audience, broker.Identity.CertFile)
	}
	holding := func(token string) string { return fmt.Sprintf("token_file: %q", testkit.File(t, "token", token+"\n")) }

	expired := broker.Issuer.Sign("ingest", cluster.Audience, -time.Minute)
	foreign := cluster.NewIssuer(t, broker.Identity).Sign("ingest", cluster.Audience, time.Hour)
	for _, c := range []struct{ sasl, secret, says string }{
		{client("ingest", cluster.Audience), "wrong-sesame", "invalid_client"},
		{client("ingest", "another"), cluster.ClientSecret, "invalid_token"},
		{holding(expired), "", "invalid_token"},
		{holding(foreign), "", "invalid_token"},
	} {
		p := as(c.sasl, c.secret).command("check", "--connect")
		p.exits(1)
		t.Log(strings.TrimSpace(p.log()))
		s.mentions(p.log(), c.says)
		s.keepsSecret(p.log(), "sesame", expired, foreign)
	}

	// Both stages outlive their first tokens: ingest asks the issuer again, and the aggregator's file is renewed.
	const lifetime = 5 * time.Second
	broker.Issuer.SetLifetime(lifetime)
	tokenFile := testkit.File(t, "token", broker.Issuer.Sign("aggregator", cluster.Audience, lifetime))
	before := broker.Issuer.Issued("ingest")
	ingest := as(client("ingest", cluster.Audience), cluster.ClientSecret).start("ingest")
	aggregator := as(fmt.Sprintf("token_file: %q", tokenFile), "").start("aggregator")
	aggregator.awaitLog("DescribeConfigs")
	s.must(os.WriteFile(tokenFile, []byte(broker.Issuer.Sign("aggregator", cluster.Audience, time.Hour)), 0o600))
	s.await("ingest has its third token, so that both first tokens have expired", func() bool { return broker.Issuer.Issued("ingest") >= before+3 })

	restarted := s.addPartitionsWithoutAlter(ingest, aggregator)

	s.produce(0, kafkaio.Message{Value: []byte("\x00\x00\x00\x00\x07{}")})
	s.await("a reject is written", func() bool { return len(s.rejects()) > 0 })
	s.mentions(s.rejects()[0].Reason, "Schema Registry prefix (schema id 7)")
	s.stop(restarted, aggregator)
	logs := ingest.log() + restarted.log() + aggregator.log()
	s.keepsSecret(logs, "sesame", "eyJ") // Each token starts with eyJ.
	if strings.Contains(logs, "monitor failed") {
		t.Error("a task failed with the documented rights")
	}
}

// grantDocumentedRights gives each stage the rights that docs/operations.md calls needed, and no others.
func (s *site) grantDocumentedRights() {
	request := kmsg.NewPtrCreateACLsRequest()
	grant := func(who string, operation kmsg.ACLOperation, kind kmsg.ACLResourceType, suffixes ...string) {
		for _, suffix := range suffixes {
			request.Creations = append(request.Creations, kmsg.CreateACLsRequestCreation{
				ResourceType: kind, ResourceName: s.feed.Name(suffix), ResourcePatternType: kmsg.ACLResourcePatternTypePrefixed,
				Principal: "User:" + who, Host: "*", Operation: operation, PermissionType: kmsg.ACLPermissionTypeAllow,
			})
		}
	}
	const topic, group = kmsg.ACLResourceTypeTopic, kmsg.ACLResourceTypeGroup
	const read, write, describe = kmsg.ACLOperationRead, kmsg.ACLOperationWrite, kmsg.ACLOperationDescribe
	grant("ingest", describe, topic, "")
	grant("ingest", read, topic, "fleet.visits", "fleet.contributions")
	grant("ingest", write, topic, "fleet.contributions", "rejects")
	grant("ingest", read, group, "ingest")
	grant("aggregator", describe, topic, "")
	grant("aggregator", read, topic, "fleet.contributions", "alerts")
	grant("aggregator", write, topic, "fleet.contributions", "estimates", "tests", "alerts")
	grant("aggregator", read, group, "aggregator", "notify.")
	for _, result := range testkit.Must(request.RequestWith(s.ctx, s.foreign()))(s).Results {
		s.must(kerr.ErrorForCode(result.ErrorCode))
	}
}
