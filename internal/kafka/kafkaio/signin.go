package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/saslauthenticate"
	"github.com/segmentio/kafka-go/protocol/saslhandshake"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
)

// A signIn proves who the client is, on one connection.
type signIn func(ctx context.Context, c *conn) error

// A mechanism prepares the sign-in of a new connection. That may take a request to a token's issuer,
// so it comes before the connection is opened.
type mechanism func(ctx context.Context) (signIn, error)

// mechanismFor returns nil if the options ask for no sign-in.
func mechanismFor(options Options) (mechanism, error) {
	algorithm := scram.SHA256
	switch strings.ToLower(options.Mechanism) {
	case "":
		return nil, nil
	case "oauthbearer":
		return withToken(options.Tokens, options.Extensions), nil
	case "plain":
		return withPassword(plain.Mechanism{Username: options.Username, Password: options.Password}), nil
	case "scram-sha-256":
	case "scram-sha-512":
		algorithm = scram.SHA512
	default:
		return nil, fmt.Errorf("unknown SASL mechanism %q; use plain, scram-sha-256, scram-sha-512 or oauthbearer", options.Mechanism)
	}
	method, err := scram.Mechanism(algorithm, options.Username, options.Password)
	if err != nil {
		// The library's message quotes the password.
		return nil, errors.New("the SASL user name or password has a character that SCRAM forbids, such as a line break")
	}
	return withPassword(method), nil
}

func withPassword(method sasl.Mechanism) mechanism {
	return func(context.Context) (signIn, error) {
		return func(ctx context.Context, c *conn) error { return provePassword(ctx, c, method) }, nil
	}
}

func provePassword(ctx context.Context, c *conn, method sasl.Mechanism) error {
	if err := c.chooseMechanism(method.Name()); err != nil {
		return err
	}
	refused := fmt.Errorf("SASL %s authentication failed; check the user name and password", method.Name())
	state, proof, err := method.Start(ctx)
	for done := false; err == nil && !done; {
		answer, failure := c.sendProof(proof)
		switch {
		case errors.Is(failure, errHungUp):
			// Some brokers refuse a password by hanging up. So does one that is stopping, so this is retried.
			return refused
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

// chooseMechanism tells the broker which SASL mechanism follows.
func (c *conn) chooseMechanism(name string) error {
	offer, err := exchange[*saslhandshake.Response](c, &saslhandshake.Request{Mechanism: name})
	switch {
	case err != nil:
		return fmt.Errorf("%w; check that this port uses SASL %s", err, name)
	case kafka.Error(offer.ErrorCode) == kafka.UnsupportedSASLMechanism:
		return permanent{fmt.Errorf("it does not offer SASL %s; use one of %v", name, offer.Mechanisms)}
	case offer.ErrorCode != 0:
		return permanent{errors.New("this port does not use SASL; leave the mechanism out")}
	}
	return nil
}

// sendProof makes one step of a sign-in, and notes how long the broker says that the sign-in lasts.
func (c *conn) sendProof(proof []byte) (*saslauthenticate.Response, error) {
	sent := time.Now()
	answer, err := exchange[*saslauthenticate.Response](c, &saslauthenticate.Request{AuthBytes: proof})
	if err == nil && answer.SessionLifetimeMs > 0 {
		// The cap keeps a lifetime that stands for "for ever" from overflowing.
		lifetime := time.Duration(min(answer.SessionLifetimeMs, (24*time.Hour).Milliseconds())) * time.Millisecond
		c.retireAt = sent.Add(lifetime * 9 / 10)
	}
	return answer, err
}
