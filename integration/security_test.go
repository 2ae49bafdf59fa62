package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestSecureConnections(t *testing.T) {
	t.Parallel()
	broker := cluster.StartSecure(t)
	trust := fmt.Sprintf("  tls: {ca_file: %q}\n", broker.Identity.CertFile)
	mutual := fmt.Sprintf("  tls: {ca_file: %q, cert_file: %[1]q, key_file: %q}\n", broker.Identity.CertFile, broker.Identity.KeyFile)
	sasl := func(mechanism, more string) string {
		return trust + fmt.Sprintf("  sasl: {mechanism: %s, username: %s%s}\n", mechanism, cluster.Username, more)
	}
	fromFile := fmt.Sprintf(", password_file: %q", testkit.File(t, "password", cluster.Password+"\n"))

	for name, c := range map[string]struct{ address, settings, password string }{
		"TLS":           {broker.TLS, trust, ""},
		"mutual TLS":    {broker.MutualTLS, mutual, ""},
		"PLAIN":         {broker.SASL, sasl("plain", ""), cluster.Password},
		"SCRAM-SHA-256": {broker.SASL, sasl("scram-sha-256", fromFile), ""},
		"SCRAM-SHA-512": {broker.SASL, sasl("scram-sha-512", ""), cluster.Password},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, visits := siteOn(t, []string{c.address}, c.settings+fleet), simulated(10, 1)
			s.env = []string{"MEANWATCH_SASL_PASSWORD=" + c.password, "MEANWATCH_LOG_LEVEL=debug"}
			ingest, aggregator := s.startStages()
			s.run("publish", s.file(visits))
			aggregator.awaitLog(`"visits": 50`)
			s.matches(s.printedLook("latest"), visits)
			_, metrics := ingest.get("/metrics")
			s.stop(ingest, aggregator)
			s.keepsSecret(ingest.log()+aggregator.log()+metrics+s.run("check"), cluster.Password, "PRIVATE KEY")
		})
	}

	const wrong = "battery-staple"
	for name, c := range map[string]struct{ address, settings, says string }{
		"wrong PLAIN password": {broker.SASL, sasl("plain", ""), "password"},
		"wrong SCRAM password": {broker.SASL, sasl("scram-sha-512", ""), "password"},
		"no sign-in":           {broker.SASL, trust, "SASL"},
		"no certificate":       {broker.MutualTLS, trust, "certificate"},
		"unknown authority":    {broker.TLS, "  tls: true\n", "certificate"},
		"unreachable":          {cluster.FreeAddress(), "", "cannot reach Kafka"},
	} {
		t.Run(name, func(t *testing.T) {
			s := siteOn(t, []string{c.address}, c.settings+fleet)
			s.env = []string{"MEANWATCH_SASL_PASSWORD=" + wrong, "MEANWATCH_LOG_LEVEL=warn"}
			for _, p := range []*process{s.start("ingest"), s.start("aggregator"), s.start("meanwatch", "run"), s.command("latest")} {
				p.exits(1)
				var said []string
				for line := range strings.Lines(p.log()) {
					if !strings.HasPrefix(line, "Dashboard:") {
						said = append(said, line)
					}
				}
				if len(said) != 1 {
					t.Fatalf("want one message, got %q", said)
				}
				s.mentions(said[0], c.address, c.says)
				s.keepsSecret(p.log(), wrong)
				t.Log(strings.TrimSpace(said[0]))
			}
		})
	}
}

func (s *site) keepsSecret(text string, secrets ...string) {
	s.Helper()
	for _, secret := range secrets {
		if strings.Contains(text, secret) {
			s.Errorf("%q shows in:\n%s", secret, text)
		}
	}
}
