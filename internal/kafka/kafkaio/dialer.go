package kafkaio

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/apiversions"
)

const connectTimeout = 5 * time.Second

// A dialer opens authenticated connections. Its errors name the setting that is likely at fault.
type dialer struct {
	tls       *tls.Config
	mechanism mechanism // nil without SASL
}

func (d dialer) dial(ctx context.Context, address string) (*conn, error) {
	prove := func(context.Context, *conn) error { return nil }
	if d.mechanism != nil {
		var err error
		prove, err = d.mechanism(ctx)
		if err != nil {
			return nil, err
		}
	}
	deadline := time.Now().Add(connectTimeout)
	socket, err := (&net.Dialer{Deadline: deadline}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w at %s: %w", ErrUnreachable, address, err)
	}
	c := &conn{socket: socket, stream: socket}
	err = c.within(ctx, time.Until(deadline), func() error {
		if err := d.greet(c, address); err != nil {
			return err
		}
		return prove(ctx, c)
	})
	if err == nil {
		return c, nil
	}
	socket.Close()
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, fmt.Errorf("%w at %s: connected, but no answer in %s", ErrUnreachable, address, connectTimeout)
	}
	return nil, fmt.Errorf("broker %s: %w", address, err)
}

// greet starts TLS if that is wanted, and agrees with the broker on the version of each kind of request.
func (d dialer) greet(c *conn, address string) error {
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
	// Kafka 2.1 and 2.2 pass this check. They refuse to create a changelog, but serve one that exists.
	if c.versions[protocol.Fetch] < fetchVersion {
		return permanent{errors.New("it is too old; Kafka 2.3 or later is needed")}
	}
	c.versions[protocol.Fetch] = fetchVersion
	// From version 1 on, kafka-go swaps the answer's two fields and so reads every error as success.
	c.versions[protocol.Heartbeat] = 0
	return nil
}

// secure makes the TLS handshake.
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
