package cluster_test

import (
	"crypto/tls"
	"errors"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestSecurity(t *testing.T) {
	s, stranger := cluster.StartSecure(t), cluster.NewIdentity(t)
	trusting := &tls.Config{RootCAs: s.Identity.Roots}
	presenting := func(id cluster.Identity) *tls.Config {
		return &tls.Config{RootCAs: s.Identity.Roots, Certificates: []tls.Certificate{id.Certificate}}
	}
	const right, wrong, refused = cluster.Password, "wrong-horse", "check the user name and password"
	for _, c := range []struct {
		name, address       string
		tls                 *tls.Config
		mechanism, password string
		want                string // in the error; "" for success
	}{
		{"TLS", s.TLS, trusting, "", "", ""},
		{"TLS left off", s.TLS, nil, "", "", "turn TLS on"},
		{"TLS to an open port", cluster.Shared(t).Brokers()[0], trusting, "", "", "speaks TLS"},
		{"untrusted broker", s.TLS, &tls.Config{RootCAs: stranger.Roots}, "", "", "not trusted"},
		{"mutual TLS", s.MutualTLS, presenting(s.Identity), "", "", ""},
		{"no client certificate", s.MutualTLS, trusting, "", "", "client certificate"},
		{"untrusted client", s.MutualTLS, presenting(stranger), "", "", "client certificate"},
		{"PLAIN", s.SASL, trusting, "plain", right, ""},
		{"SCRAM 256", s.SASL, trusting, "scram-sha-256", right, ""},
		{"SCRAM 512", s.SASL, trusting, "scram-sha-512", right, ""},
		{"PLAIN refused", s.SASL, trusting, "plain", wrong, refused},
		{"SCRAM 256 refused", s.SASL, trusting, "scram-sha-256", wrong, refused},
		{"SCRAM 512 refused", s.SASL, trusting, "scram-sha-512", wrong, refused},
		{"unusable password", s.SASL, trusting, "scram-sha-512", right + "\n", "line break"},
		{"unknown mechanism", s.SASL, trusting, "gssapi", right, "use plain,"},
		{"SASL left off", s.SASL, trusting, "", "", "needs SASL"},
		{"SASL not wanted", s.TLS, trusting, "plain", right, "SASL"},
	} {
		t.Run(c.name, func(t *testing.T) {
			options := kafkaio.Options{Brokers: []string{c.address}, TLS: c.tls, Mechanism: c.mechanism, Username: cluster.Username, Password: c.password}
			if c.want == "" {
				f := connect(t, options, nil)
				f.must(f.write(0, "hello"))
				f.expect(f.read(0, kafkaio.First), "hello")
				return
			}
			_, err := kafkaio.Dial(t.Context(), options, zap.NewNop())
			t.Log(err)
			if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "horse") || errors.Is(err, kafkaio.ErrUnreachable) {
				t.Errorf("want an error with %q, and without the password", c.want)
			}
		})
	}
}
