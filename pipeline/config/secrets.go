package config

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"strings"
)

// secret reads a file if one is named, or else an environment variable. Errors never hold its value.
func secret(what, variable, file string) (string, error) {
	if file != "" {
		text, err := os.ReadFile(file)
		if err != nil {
			return "", Errorf("read the %s: %w", what, err)
		}
		return strings.TrimRight(string(text), "\r\n"), nil
	}
	value := os.Getenv(variable)
	if value == "" {
		return "", Errorf("the %s is missing: set the environment variable %s", what, variable)
	}
	return value, nil
}

// Password returns the password.
func (s SASL) Password() (string, error) {
	return secret("SASL password", s.PasswordEnv, s.PasswordFile)
}

// Resolve returns the URL, and the bearer token if there is one.
func (d Destination) Resolve() (url, token string, err error) {
	if url = d.URL; url == "" {
		if url, err = secret("alert destination's URL", d.URLEnv, ""); err != nil {
			return "", "", err
		}
		if !isHTTP(url) {
			return "", "", Errorf("the environment variable %s does not hold an http or https URL", d.URLEnv)
		}
	}
	if d.TokenEnv != "" || d.TokenFile != "" {
		token, err = secret("alert destination's token", d.TokenEnv, d.TokenFile)
	}
	return url, token, err
}

// Load reads the certificates.
func (t TLS) Load() (*tls.Config, error) {
	out := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CAFile != "" {
		pem, err := os.ReadFile(t.CAFile)
		if err != nil {
			return nil, Errorf("kafka.tls.ca_file: %w", err)
		}
		if out.RootCAs = x509.NewCertPool(); !out.RootCAs.AppendCertsFromPEM(pem) {
			return nil, Errorf("kafka.tls.ca_file: %s holds no PEM certificate", t.CAFile)
		}
	}
	if t.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
		if err != nil {
			return nil, Errorf("kafka.tls.cert_file and key_file: %w", err)
		}
		out.Certificates = []tls.Certificate{certificate}
	}
	return out, nil
}
