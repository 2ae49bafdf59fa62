package oauth

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

const secret = "open sesame"

// inMemory answers requests without a socket, so that a test's clock can run ahead.
type inMemory http.HandlerFunc

func (serve inMemory) RoundTrip(r *http.Request) (*http.Response, error) {
	answer := httptest.NewRecorder()
	answer.Header().Set("Content-Type", "application/json")
	serve(answer, r)
	return answer.Result(), nil
}

func issuerOf(serve inMemory) *Issuer {
	i := NewIssuer(Client{TokenURL: "https://issuer.invalid/token", ID: "watcher", Secret: secret, Scope: "read  write", Audience: "kafka"})
	i.http.Transport = serve
	return i
}

func TestATokenIsSharedRenewedAndKeptThroughAnOutage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var granted, requests atomic.Int32
		var down atomic.Bool
		issuer := issuerOf(func(w http.ResponseWriter, r *http.Request) {
			requests.Add(1)
			if r.PostFormValue("scope") != "read write" || r.PostFormValue("audience") != "kafka" {
				t.Errorf("the request has %v", r.PostForm)
			}
			if down.Load() {
				w.WriteHeader(http.StatusServiceUnavailable)
				return
			}
			fmt.Fprintf(w, `{"access_token": "token%d", "expires_in": 100}`, granted.Add(1))
		})
		after := func(seconds time.Duration, want string) {
			t.Helper()
			time.Sleep(seconds * time.Second)
			_, _ = issuer.Token(t.Context()) // This may start a renewal.
			synctest.Wait()
			if token, err := issuer.Token(t.Context()); !strings.Contains(fmt.Sprint(token, err), want) {
				t.Errorf("got %q and %v, want %s", token, err, want)
			}
		}
		var connections sync.WaitGroup
		for range 20 {
			connections.Go(func() { _, _ = issuer.Token(t.Context()) })
		}
		connections.Wait()
		after(70, "token1")
		after(10, "token2")
		down.Store(true)
		after(90, "token2")
		after(20, "503")
		before := requests.Load()
		after(0, "503")
		if requests.Load() != before {
			t.Error("the issuer was asked again at once")
		}
		down.Store(false)
		after(1, "token3")
		issuer.Refused("token2")
		after(1, "token3")
		issuer.Refused("token3")
		after(1, "token4")
	})
}

func TestAnIssuersFailureIsExplainedWithoutTheSecret(t *testing.T) {
	for says, serve := range map[string]inMemory{
		"invalid_client SECRET is wrong": func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error": "invalid_client", "error_description": "%s is wrong"}`, secret)
		},
		"404": func(w http.ResponseWriter, _ *http.Request) { http.Error(w, secret, http.StatusNotFound) },
		"307": func(w http.ResponseWriter, r *http.Request) {
			http.Redirect(w, r, "https://elsewhere.invalid", http.StatusTemporaryRedirect)
		},
		"missing access_token": func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "{}") },
		"one printable word":   func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, `{"access_token": "a\u0001b"}`) },
	} {
		_, err := issuerOf(serve).Token(t.Context())
		if text := fmt.Sprint(err); !strings.Contains(text, says) || strings.Contains(text, "sesame") {
			t.Errorf("want %q and no secret, got: %s", says, text)
		}
	}
}

func TestAFileIsReadEachTime(t *testing.T) {
	path := testkit.File(t, "token", "")
	for text, want := range map[string]string{"a.b-c\r\n": "a.b-c", "d": "d", "": "", "Bearer sesame": "", `{"token":"sesame"}`: ""} {
		testkit.Check(t, os.WriteFile(path, []byte(text), 0o600))
		token, err := File(path).Token(t.Context())
		if token != want || (err == nil) != (want != "") || strings.Contains(fmt.Sprint(err), "sesame") {
			t.Errorf("%q gave %q and %v", text, token, err)
		}
	}
}
