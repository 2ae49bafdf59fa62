package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

const connectTimeout = 5 * time.Second

// A dialer opens authenticated connections. Its errors name the setting that is likely at fault.
type dialer struct {
	tls       *tls.Config
	mechanism sasl.Mechanism
}

func mechanismFor(options Options) (sasl.Mechanism, error) {
	algorithm := scram.SHA256
	switch strings.ToLower(options.Mechanism) {
	case "":
		return nil, nil
	case "plain":
		return plain.Mechanism{Username: options.Username, Password: options.Password}, nil
	case "scram-sha-256":
	case "scram-sha-512":
		algorithm = scram.SHA512
	default:
		return nil, fmt.Errorf("unknown SASL mechanism %q; use plain, scram-sha-256 or scram-sha-512", options.Mechanism)
	}
	mechanism, err := scram.Mechanism(algorithm, options.Username, options.Password)
	if err != nil {
		// The library's message quotes the password.
		return nil, errors.New("the SASL user name or password has a character that SCRAM forbids, such as a line break")
	}
	return mechanism, nil
}

func (d dialer) dial(ctx context.Context, address string) (*conn, error) {
	deadline := time.Now().Add(connectTimeout)
	socket, err := (&net.Dialer{Deadline: deadline}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrUnreachable, address, err)
	}
	c := &conn{socket: socket, stream: socket}
	err = c.within(ctx, time.Until(deadline), func() error { return d.greet(ctx, c, address) })
	if err == nil {
		return c, nil
	}
	socket.Close()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, fmt.Errorf("%w at %s: connected, but no answer in %s", ErrUnreachable, address, connectTimeout)
	}
	return nil, fmt.Errorf("broker %s: %w", address, err)
}

func (d dialer) greet(ctx context.Context, c *conn, address string) error {
	hint := "if it expects TLS, turn TLS on"
	if d.tls != nil {
		// Under TLS 1.3 the verdict on a client certificate only comes with the first answer.
		hint = "it may need a TLS client certificate that it trusts"
		if err := d.secure(c, address); err != nil {
			return err
		}
	}
	supported, err := exchange[*apiversions.Response](c, &apiversions.Request{})
	if err != nil {
		return fmt.Errorf("%w; %s", err, hint)
	}
	c.versions = make(map[protocol.ApiKey]int16, len(supported.ApiKeys))
	for _, api := range supported.ApiKeys {
		key := protocol.ApiKey(api.ApiKey)
		c.versions[key] = key.SelectVersion(api.MinVersion, api.MaxVersion)
	}
	if c.versions[protocol.Fetch] < fetchVersion {
		return permanent{errors.New("it is too old; Kafka 2.1 or later is needed")}
	}
	c.versions[protocol.Fetch] = fetchVersion
	// From version 1 on, kafka-go swaps the answer's two fields and so reads every error as success.
	c.versions[protocol.Heartbeat] = 0
	if d.mechanism == nil {
		return nil
	}
	return d.authenticate(ctx, c)
}

func (d dialer) secure(c *conn, address string) error {
	config := d.tls.Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(address)
	}
	stream := tls.Client(c.socket, config)
	c.stream = stream
	err := stream.Handshake()
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return fmt.Errorf("its TLS certificate is not trusted; check the certificate authority and the host name: %w", err)
	}
	if err != nil {
		return fmt.Errorf("TLS handshake failed; check that this port speaks TLS, and whether it needs a client certificate: %w", err)
	}
	return nil
}

func (d dialer) authenticate(ctx context.Context, c *conn) error {
	name := d.mechanism.Name()
	offer, err := exchange[*saslhandshake.Response](c, &saslhandshake.Request{Mechanism: name})
	switch {
	case err != nil:
		return fmt.Errorf("%w; check that this port uses SASL %s", err, name)
	case kafka.Error(offer.ErrorCode) == kafka.UnsupportedSASLMechanism:
		return permanent{fmt.Errorf("it does not offer SASL %s; use one of %v", name, offer.Mechanisms)}
	case offer.ErrorCode != 0:
		return permanent{errors.New("this port does not use SASL; leave the mechanism out")}
	}
	refused := fmt.Errorf("SASL %s authentication failed; check the user name and password", name)
	state, proof, err := d.mechanism.Start(ctx)
	for done := false; err == nil && !done; {
		answer, failure := exchange[*saslauthenticate.Response](c, &saslauthenticate.Request{AuthBytes: proof})
		switch {
		case errors.Is(failure, errHungUp):
			return refused // Some brokers refuse this way, but so does one that is stopping: not permanent.
		case failure != nil:
			return failure
		case answer.ErrorCode != 0:
			return permanent{refused}
		}
		done, proof, err = state.Next(ctx, answer.AuthBytes)
	}
	if err != nil {
		return permanent{refused}
	}
	return nil
}
