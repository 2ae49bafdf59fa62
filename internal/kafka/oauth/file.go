// Package oauth finds the bearer tokens with which meanwatch signs in to Kafka. A [File] holds one
// that another program renews, and an [Issuer] gives them for a client's credentials.
//
// No error here holds a token or a secret.
package oauth

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// validToken allows any printable word. RFC 6750 allows less, but brokers differ in what they take.
var validToken = regexp.MustCompile(`^[!#-~]+$`)

// File is the path of a file that holds a token.
type File string

// Token reads the file anew.
func (f File) Token(context.Context) (string, error) {
	text, err := os.ReadFile(string(f))
	if err != nil {
		return "", fmt.Errorf("read kafka.sasl.token_file: %w", err)
	}
	token := strings.TrimSpace(string(text))
	if !validToken.MatchString(token) {
		return "", fmt.Errorf("kafka.sasl.token_file: %s must hold one token and nothing else: no JSON, quotes or word Bearer", f)
	}
	return token, nil
}

// Refused does nothing, since only the file's writer can renew the token.
func (File) Refused(string) {}
