package feed

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"os"
	"strings"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/kafka/oauth"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// DialOptions reads the certificates and secrets that the settings name. It contacts nobody.
func DialOptions(settings config.Kafka) (options kafkaio.Options, err error) {
	options = kafkaio.Options{Brokers: settings.Brokers, SessionTimeout: settings.SessionTimeout.Duration}
	if settings.TLS != nil {
		options.TLS, err = settings.TLS.Load()
		if err != nil {
			return options, err
		}
	}
	sasl := settings.SASL
	if sasl == nil {
		return options, nil
	}
	options.Mechanism, options.Username = sasl.Mechanism, sasl.Username
	if sasl.Mechanism != "oauthbearer" {
		options.Password, err = sasl.Password()
		return options, err
	}
	for pair := range strings.SplitSeq(sasl.Extensions, ",") {
		if pair := strings.TrimSpace(pair); pair != "" {
			options.Extensions = append(options.Extensions, pair)
		}
	}
	options.Tokens, err = tokensFor(*sasl)
	return options, err
}

// tokensFor returns the source of OAuth tokens: a file, which must be readable now, or else an issuer.
func tokensFor(sasl config.SASL) (kafkaio.Tokens, error) {
	if sasl.TokenFile != "" {
		file := oauth.File(sasl.TokenFile)
		if _, err := file.Token(context.Background()); err != nil {
			return nil, &config.Error{Err: err}
		}
		return file, nil
	}
	secret, err := sasl.ClientSecret()
	if err != nil {
		return nil, err
	}
	client := oauth.Client{TokenURL: sasl.TokenURL, ID: sasl.ClientID, Secret: secret, Scope: sasl.Scope, Audience: sasl.Audience}
	if sasl.IssuerCAFile != "" {
		pem, err := os.ReadFile(sasl.IssuerCAFile)
		if err != nil {
			return nil, config.Errorf("kafka.sasl.issuer_ca_file: %w", err)
		}
		client.TLS = &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: x509.NewCertPool()}
		if !client.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return nil, config.Errorf("kafka.sasl.issuer_ca_file: %s holds no PEM certificate", sasl.IssuerCAFile)
		}
	}
	return oauth.NewIssuer(client), nil
}
