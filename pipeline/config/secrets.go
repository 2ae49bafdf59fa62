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
	url = d.URL
	if url == "" {
		url, err = secret("alert destination's URL", d.URLEnv, "")
		if err != nil {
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

// Password returns the password for basic authentication, or nothing if there is no username.
func (d Destination) Password() (string, error) {
	if d.Username == "" {
		return "", nil
	}
	return secret("alert destination's password", d.PasswordEnv, d.PasswordFile)
}

// RoutingKey returns the routing key, or nothing if the format has none.
func (d Destination) RoutingKey() (string, error) {
	length := d.Format.Format().KeyLength
	if length == 0 {
		return "", nil
	}
	key, err := secret("alert destination's routing key", d.RoutingKeyEnv, d.RoutingKeyFile)
	if err == nil && len(key) != length {
		// The destination would refuse every alert for good.
		return "", Errorf("the routing key has %d characters, and format %s needs an integration key of %d", len(key), d.Format, length)
	}
	return key, err
}

// Authorities returns the certificate authorities to trust, or nil for the system's.
func (d Destination) Authorities() (*x509.CertPool, error) {
	if d.CAFile == "" {
		return nil, nil
	}
	return authorities("ca_file", d.CAFile)
}

// Load reads the certificates.
func (t TLS) Load() (*tls.Config, error) {
	out := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CAFile != "" {
		trusted, err := authorities("kafka.tls.ca_file", t.CAFile)
		if err != nil {
			return nil, err
		}
		out.RootCAs = trusted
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

// authorities reads the certificates in a PEM file, which the setting with that key names.
func authorities(key, file string) (*x509.CertPool, error) {
	pem, err := os.ReadFile(file)
	if err != nil {
		return nil, Errorf("%s: %w", key, err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(pem) {
		return nil, Errorf("%s: %s holds no PEM certificate", key, file)
	}
	return pool, nil
}
