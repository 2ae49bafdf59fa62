package cluster

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// Identity is a self-signed certificate for 127.0.0.1, good for a server, a client and an authority.
type Identity struct {
	Certificate tls.Certificate
	Roots       *x509.CertPool
	// CertFile holds the certificate as PEM. KeyFile holds the key, and the certificate after it.
	CertFile, KeyFile string
}

// NewIdentity returns an identity that no other trusts.
func NewIdentity(t testing.TB) Identity {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatalf("make a certificate: %v", err)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(err)
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: "meanwatch test"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		KeyUsage:              x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
		IsCA:                  true,
		BasicConstraintsValid: true,
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	check(err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	check(err)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})

	dir := t.TempDir()
	id := Identity{Roots: x509.NewCertPool(), CertFile: filepath.Join(dir, "cert.pem"), KeyFile: filepath.Join(dir, "key.pem")}
	id.Roots.AppendCertsFromPEM(certPEM)
	id.Certificate, err = tls.X509KeyPair(certPEM, keyPEM)
	check(err)
	check(os.WriteFile(id.CertFile, certPEM, 0o600))
	check(os.WriteFile(id.KeyFile, append(keyPEM, certPEM...), 0o600))
	return id
}
