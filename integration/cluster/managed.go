package cluster

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Managed is Apache Kafka as a provider runs it: clients sign in with tokens, whose signatures the
// broker checks, and have only the rights that ACLs give them.
type Managed struct {
	// Admin is a plain port with all rights. OAuth needs TLS and OAUTHBEARER.
	Admin, OAuth string
	// Identity is what the broker and the issuer present.
	Identity Identity
	Issuer   *Issuer
}

const managedProperties = `
listeners=PLAINTEXT://%s,OAUTH://%s,CONTROLLER://%s
listener.security.protocol.map=PLAINTEXT:PLAINTEXT,OAUTH:SASL_SSL,CONTROLLER:PLAINTEXT
ssl.keystore.type=PEM
ssl.keystore.location=%s
authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer
super.users=User:ANONYMOUS
sasl.enabled.mechanisms=OAUTHBEARER
listener.name.oauth.oauthbearer.sasl.jaas.config=org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";
listener.name.oauth.oauthbearer.sasl.server.callback.handler.class=org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler
sasl.oauthbearer.jwks.endpoint.url=%s
sasl.oauthbearer.expected.issuer=%s
sasl.oauthbearer.expected.audience=%s
sasl.oauthbearer.clock.skew.seconds=0
# With any limit here, the broker also ends a sign-in when its token expires.
connections.max.reauth.ms=3600000
`

// StartManaged starts a single broker that stops when the test ends. It skips the test unless
// Apache Kafka is asked for, since the embedded broker has no OAUTHBEARER.
func StartManaged(t testing.TB) *Managed {
	t.Helper()
	if !useApache() {
		t.Skipf("this needs %s=apache", kindVariable)
	}
	free := freeAddresses(3)
	m := &Managed{Admin: free[0], OAuth: free[1], Identity: NewIdentity(t)}
	m.Issuer = NewIssuer(t, m.Identity)
	a, err := m.start(t.TempDir(), free[2])
	if err != nil {
		t.Fatalf("start Kafka: %v", err)
	}
	t.Cleanup(a.close)
	return m
}

func (m *Managed) start(dir, controller string) (*apache, error) {
	keys, err := m.Issuer.keySet()
	if err != nil {
		return nil, err
	}
	node := filepath.Join(dir, "0")
	keysURL := "file://" + filepath.Join(node, "keys.json")
	properties := fmt.Appendf(nil, managedProperties, m.Admin, m.OAuth, controller, m.Identity.KeyFile, keysURL, m.Issuer.URL, Audience)
	write := func(name string, text []byte) error { return os.WriteFile(filepath.Join(node, name), text, 0o600) }
	if err := errors.Join(
		os.Mkdir(node, 0o700), write("keys.json", keys), write("extra.properties", properties),
		write("java.options", []byte("-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls="+keysURL)),
	); err != nil {
		return nil, err
	}
	return startApache(dir, []string{m.Admin}, []string{controller})
}
