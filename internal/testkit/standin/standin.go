// Package standin has stand-ins for Slack, Teams and PagerDuty. Each refuses what its vendor's
// documentation forbids, and records what a person would be shown. They share no code with the
// formats that they check.
package standin

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

// Message is what a receiver made of one request.
type Message struct {
	// Text is all that it shows as plain text. Markup is all that it would interpret as markup, except for links.
	Text, Markup string
	Links        []string
	// The rest are PagerDuty's.
	Action, RoutingKey, DedupKey, Severity string
}

// Receiver is a server on loopback, which stops when the test ends.
type Receiver struct {
	*httptest.Server
	mu       sync.Mutex
	messages []Message
}

// Messages returns the messages that the receiver has accepted so far.
func (r *Receiver) Messages() []Message {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.messages)
}

// start starts a server that passes each body to read. It answers with the status success if read
// accepts the body, and with 400 otherwise.
func start(t testing.TB, success int, read func(body []byte) (Message, error)) *Receiver {
	r := &Receiver{}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, readErr := io.ReadAll(request.Body)
		message, err := read(body)
		if request.Method != http.MethodPost || request.Header.Get("Content-Type") != "application/json" || !utf8.Valid(body) {
			err = errors.New("not a POST of JSON")
		}
		if err := errors.Join(readErr, err); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		r.mu.Lock()
		defer r.mu.Unlock()
		r.messages = append(r.messages, message)
		w.WriteHeader(success)
	}))
	t.Cleanup(r.Close)
	return r
}

// decode refuses a field that the vendor's documentation does not have.
func decode[T any](body []byte, into *T) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

// length counts characters as JavaScript does, which gives the larger of the usual counts.
func length(text string) int { return len(utf16.Encode([]rune(text))) }

func isLink(address string) bool {
	return strings.HasPrefix(address, "http://") || strings.HasPrefix(address, "https://")
}
