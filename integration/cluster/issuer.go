package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"
)

// The made-up secret of every client of an [Issuer], and the audience that a managed broker expects.
const (
	ClientSecret = "open-sesame"
	Audience     = "test-kafka"
)

// Issuer is a mock OAuth issuer on loopback. It signs tokens that name the client as their subject.
type Issuer struct {
	// URL is the token endpoint, which speaks TLS.
	URL string

	t   testing.TB
	key *ecdsa.PrivateKey

	mu       sync.Mutex
	lifetime time.Duration
	issued   map[string]int // by client
}

// NewIssuer starts an issuer that presents an identity, and stops when the test ends.
func NewIssuer(t testing.TB, identity Identity) *Issuer {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatalf("make the issuer's key: %v", err)
	}
	i := &Issuer{t: t, key: key, lifetime: time.Hour, issued: map[string]int{}}
	server := httptest.NewUnstartedServer(http.HandlerFunc(i.grant))
	server.TLS = &tls.Config{Certificates: []tls.Certificate{identity.Certificate}}
	server.StartTLS()
	t.Cleanup(server.Close)
	i.URL = server.URL + "/token"
	return i
}

// SetLifetime sets how long the tokens that are granted from now on last. At first it is an hour.
func (i *Issuer) SetLifetime(lifetime time.Duration) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.lifetime = lifetime
}

// Issued counts the tokens that a client has been granted.
func (i *Issuer) Issued(client string) int {
	i.mu.Lock()
	defer i.mu.Unlock()
	return i.issued[client]
}

func (i *Issuer) grant(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	client, secret, _ := r.BasicAuth()
	if secret != ClientSecret || r.PostFormValue("grant_type") != "client_credentials" {
		w.WriteHeader(http.StatusUnauthorized)
		fmt.Fprint(w, `{"error": "invalid_client"}`)
		return
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	i.issued[client]++
	token := i.Sign(client, r.PostFormValue("audience"), i.lifetime)
	fmt.Fprintf(w, `{"access_token": %q, "token_type": "Bearer", "expires_in": %.0f}`, token, i.lifetime.Seconds())
}

var inURL = base64.RawURLEncoding.EncodeToString

// Sign returns a JSON Web Token. With a negative lifetime it has expired already.
func (i *Issuer) Sign(subject, audience string, lifetime time.Duration) string {
	expires := time.Now().Add(lifetime).Unix() + 1
	claims := fmt.Appendf(nil, `{"iss": %q, "sub": %q, "aud": %q, "iat": %d, "exp": %d}`, i.URL, subject, audience, time.Now().Add(-time.Hour).Unix(), expires)
	signed := inURL([]byte(`{"alg": "ES256", "kid": "only"}`)) + "." + inURL(claims)
	digest := sha256.Sum256([]byte(signed))
	r, s, err := ecdsa.Sign(rand.Reader, i.key, digest[:])
	if err != nil {
		i.t.Errorf("sign a token: %v", err)
		return ""
	}
	return signed + "." + inURL(append(r.FillBytes(make([]byte, 32)), s.FillBytes(make([]byte, 32))...))
}

// keySet returns the public key as a JSON Web Key Set.
func (i *Issuer) keySet() ([]byte, error) {
	point, err := i.key.PublicKey.Bytes() // one byte for the form, and then both coordinates
	if err != nil {
		return nil, err
	}
	const set = `{"keys": [{"kty": "EC", "crv": "P-256", "alg": "ES256", "use": "sig", "kid": "only", "x": %q, "y": %q}]}`
	return fmt.Appendf(nil, set, inURL(point[1:33]), inURL(point[33:])), nil
}
