package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"strings"
)

// Tokens supplies the bearer tokens of SASL OAUTHBEARER. It must be safe for concurrent use, and its
// errors must hold no secret.
type Tokens interface {
	// Token returns the token for a new connection.
	Token(ctx context.Context) (string, error)
	// Refused says that a broker did not accept a token, so that Token may find another.
	Refused(token string)
}

// withToken signs in as RFC 7628 describes. No failure of a token is permanent, because the next
// token may be good: a running stage waits for its issuer as it does for a broker.
func withToken(tokens Tokens, extensions []string) mechanism {
	return func(ctx context.Context) (signIn, error) {
		token, err := tokens.Token(ctx)
		if err != nil {
			return nil, err
		}
		return func(_ context.Context, c *conn) error {
			err := proveToken(c, token, extensions)
			if errors.Is(err, errTokenRefused) {
				tokens.Refused(token)
			}
			return err
		}, nil
	}
}

var errTokenRefused = errors.New("SASL OAUTHBEARER authentication failed; check the token's expiry, issuer, audience and scope, and the extensions")

func proveToken(c *conn, token string, extensions []string) error {
	if err := c.chooseMechanism("OAUTHBEARER"); err != nil {
		return err
	}
	const separator = "\x01"
	fields := append([]string{"n,,", "auth=Bearer " + token}, extensions...)
	answer, err := c.sendProof([]byte(strings.Join(fields, separator) + separator + separator))
	if errors.Is(err, errHungUp) {
		return errTokenRefused
	}
	if err != nil {
		return err
	}
	// A broker refuses with an error, or else with a challenge that holds its reason.
	reason := answer.ErrorMessage + string(answer.AuthBytes)
	if answer.ErrorCode == 0 && len(answer.AuthBytes) == 0 {
		return nil
	}
	return fmt.Errorf("%w. The broker says: %.300q", errTokenRefused, strings.ReplaceAll(reason, token, "TOKEN"))
}
