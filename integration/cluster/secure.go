package cluster

import (
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

// The one account of a secure broker, for PLAIN and both kinds of SCRAM.
const (
	Username = "watcher"
	Password = "correct-horse"
)

// Secure has an address for each kind of security. Only on Apache Kafka do they share their topics.
type Secure struct {
	// MutualTLS needs a client certificate, and SASL runs over TLS.
	TLS, MutualTLS, SASL string
	// Identity is what the broker presents, and what it accepts from a client.
	Identity Identity
}

// StartSecure starts a single broker that stops when the test ends.
func StartSecure(t testing.TB) *Secure {
	t.Helper()
	free := freeAddresses(3)
	s := &Secure{TLS: free[0], MutualTLS: free[1], SASL: free[2], Identity: NewIdentity(t)}
	start := s.startEmbedded
	if useApache() {
		start = s.startApache
	}
	if err := start(t); err != nil {
		t.Fatalf("start Kafka: %v", err)
	}
	return s
}

func (s *Secure) startEmbedded(t testing.TB) error {
	server := &tls.Config{Certificates: []tls.Certificate{s.Identity.Certificate}, ClientCAs: s.Identity.Roots}
	mutual := server.Clone()
	mutual.ClientAuth = tls.RequireAndVerifyClientCert
	withSASL := []kfake.Opt{kfake.TLS(server), kfake.EnableSASL()}
	for _, mechanism := range []string{"PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"} {
		withSASL = append(withSASL, kfake.Superuser(mechanism, Username, Password))
	}
	for address, options := range map[*string][]kfake.Opt{
		&s.TLS:       {kfake.TLS(server)},
		&s.MutualTLS: {kfake.TLS(mutual)},
		&s.SASL:      withSASL,
	} {
		cluster, err := kfake.NewCluster(append(options, kfake.NumBrokers(1), kfake.GroupMinSessionTimeout(100*time.Millisecond))...)
		if err != nil {
			return err
		}
		t.Cleanup(cluster.Close)
		*address = cluster.ListenAddrs()[0]
	}
	return nil
}

const secureProperties = `
listeners=PLAINTEXT://%s,TLS://%s,MUTUAL://%s,SASL://%s,CONTROLLER://%s
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,TLS:SSL,MUTUAL:SSL,SASL:SASL_SSL,CONTROLLER:PLAINTEXT
ssl.keystore.type=PEM
ssl.keystore.location=%s
ssl.truststore.type=PEM
ssl.truststore.location=%s
listener.name.mutual.ssl.client.auth=required
sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512
listener.name.sasl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_%s="%s";
listener.name.sasl.scram-sha-256.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
listener.name.sasl.scram-sha-512.sasl.jaas.config=org.apache.kafka.common.security.scram.ScramLoginModule required;
`

func (s *Secure) startApache(t testing.TB) error {
	dir, open, controller := t.TempDir(), freeAddresses(1), freeAddresses(1)
	node := filepath.Join(dir, "0")
	properties := fmt.Sprintf(secureProperties, open[0], s.TLS, s.MutualTLS, s.SASL, controller[0],
		s.Identity.KeyFile, s.Identity.CertFile, Username, Password)
	if err := errors.Join(os.Mkdir(node, 0o700), os.WriteFile(filepath.Join(node, "extra.properties"), []byte(properties), 0o600)); err != nil {
		return err
	}
	account := fmt.Sprintf("=[name=%s,password=%s]", Username, Password)
	a, err := startApache(dir, open, controller, "--add-scram", "SCRAM-SHA-256"+account, "--add-scram", "SCRAM-SHA-512"+account)
	if err == nil {
		t.Cleanup(a.close)
	}
	return err
}
