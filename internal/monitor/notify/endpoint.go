package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

const (
	// attemptTimeout covers a request with all its redirects.
	attemptTimeout = 10 * time.Second
	maxRedirects   = 5
	// maxPause bounds Retry-After, so that one wrong header cannot silence a destination for days.
	maxPause = time.Hour
)

// endpoint makes a destination's requests. No error or answer that it returns holds a secret.
type endpoint struct {
	address *url.URL
	// authorization is the value of the header of that name. It is empty if there are no credentials.
	authorization string
	routingKey    string
	secrets       secrets
	// transport is used without an http.Client, whose redirects pass the secret URL on as the
	// Referer, and the credentials to other ports and subdomains.
	transport *http.Transport

	// mu guards pausedUntil, which is when the wait that the destination asked for ends.
	mu          sync.Mutex
	pausedUntil time.Time
}

// newEndpoint reads a destination's URL, credentials and certificates from wherever the settings say.
func newEndpoint(kind string, settings config.Destination) (*endpoint, error) {
	rawURL, token, urlErr := settings.Resolve()
	password, passwordErr := settings.Password()
	routingKey, keyErr := settings.RoutingKey()
	authorities, caErr := settings.Authorities()
	if err := errors.Join(urlErr, passwordErr, keyErr, caErr); err != nil {
		return nil, err
	}
	address, err := url.Parse(rawURL)
	if err != nil {
		return nil, config.Errorf("the URL is not valid")
	}
	username := settings.Username
	if username == "" && address.User != nil {
		username = address.User.Username()
		password, _ = address.User.Password()
	}
	e := &endpoint{address: address, routingKey: routingKey, transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute, ForceAttemptHTTP2: true,
		TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: authorities},
	}}
	var basic string
	switch {
	case token != "":
		e.authorization = "Bearer " + token
	case username != "" || password != "":
		basic = base64.StdEncoding.EncodeToString([]byte(username + ":" + password))
		e.authorization = "Basic " + basic
	}
	e.secrets = newSecrets(address, settings.URLEnv != "", token, password, basic, routingKey)
	if kind == alertmanagers {
		e.address = address.JoinPath("api/v2/alerts")
	}
	return e, nil
}

// answer is what a destination said. Its status is 0 if it said nothing.
type answer struct {
	status int
	// start is the start of the body, on one line.
	start string
}

func (a answer) String() string {
	text := strings.TrimSpace(fmt.Sprintf("status %d %s", a.status, http.StatusText(a.status)))
	if a.start != "" {
		text += ": " + a.start
	}
	return text
}

// post makes one attempt at a delivery, and fails unless the answer is a success. The key, unless
// it is empty, lets the receiver recognise a repeat.
func (e *endpoint) post(ctx context.Context, body []byte, idempotencyKey string) (answer, error) {
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	header := http.Header{"Content-Type": {"application/json"}}
	if idempotencyKey != "" {
		header.Set("Idempotency-Key", idempotencyKey)
	}
	if e.authorization != "" {
		header.Set("Authorization", e.authorization)
	}
	address := e.address
	// redirectNote is added to an error once the credentials have been dropped.
	redirectNote := ""
	for range maxRedirects + 1 {
		got, location, err := e.request(ctx, address, header.Clone(), body)
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			return answer{}, errors.New("no answer in time" + redirectNote)
		case err != nil:
			return answer{}, errors.New(e.secrets.hide(err.Error()) + redirectNote)
		case got.status >= 200 && got.status < 300:
			return got, nil
		case got.status != http.StatusTemporaryRedirect && got.status != http.StatusPermanentRedirect:
			// Other redirects ask for a GET, which would look like a delivery and be none.
			return got, errors.New(got.String() + redirectNote)
		}
		next, err := e.redirect(address, location)
		if err != nil {
			return got, fmt.Errorf("status %d is not followed: %w", got.status, err)
		}
		if !sameHost(e.address, next) {
			header.Del("Authorization")
			redirectNote = " (after a redirect to another host, which gets no credentials)"
		}
		address = next
	}
	return answer{}, fmt.Errorf("more than %d redirects", maxRedirects)
}

// request sends one request, and returns the answer with its Location.
func (e *endpoint) request(ctx context.Context, address *url.URL, header http.Header, body []byte) (got answer, location string, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address.String(), bytes.NewReader(body))
	if err != nil {
		return answer{}, "", errors.New("the URL is not valid")
	}
	request.Header = header
	response, err := e.transport.RoundTrip(request)
	if err != nil {
		return answer{}, "", err
	}
	defer response.Body.Close()
	// The status decides, even if the body breaks off. Reading on lets the connection be reused.
	text, _ := io.ReadAll(io.LimitReader(response.Body, 1<<16))
	if response.StatusCode >= 400 {
		e.pauseFor(retryAfter(response.Header, time.Now()))
	}
	return answer{response.StatusCode, e.secrets.excerpt(text)}, response.Header.Get("Location"), nil
}

// redirect returns where a Location leads, unless going there would give a secret away.
func (e *endpoint) redirect(from *url.URL, location string) (*url.URL, error) {
	next, err := from.Parse(location)
	switch {
	case err != nil || location == "" || next.Scheme != "http" && next.Scheme != "https":
		return nil, errors.New("it names no http or https address")
	case from.Scheme == "https" && next.Scheme == "http":
		return nil, errors.New("it leads from https to http")
	case sameHost(e.address, next):
		return next, nil
	case e.routingKey != "":
		return nil, errors.New("it would take the routing key to another host; configure the new URL")
	case e.secrets.areIn(next):
		return nil, errors.New("its address would take a secret to another host; configure the new URL")
	}
	return next, nil
}

// sameHost tells whether an address may have the secrets of the configured one. Another port may be
// another program, so it counts as another host, except in the usual step from http to https.
func sameHost(configured, other *url.URL) bool {
	port := func(u *url.URL) string {
		switch {
		case u.Port() != "":
			return u.Port()
		case u.Scheme == "https":
			return "443"
		}
		return "80"
	}
	upgrade := port(configured) == "80" && port(other) == "443" && other.Scheme == "https"
	return strings.EqualFold(configured.Hostname(), other.Hostname()) && (port(configured) == port(other) || upgrade)
}

// retryAfter reads the header of that name, which has seconds or a date. It returns 0 if there is none.
func retryAfter(header http.Header, now time.Time) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseFloat(value, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, maxPause.Seconds()) * float64(time.Second))
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	// The date is by the destination's clock, which may differ from ours.
	if theirs, err := http.ParseTime(header.Get("Date")); err == nil {
		now = theirs
	}
	return min(max(until.Sub(now), 0), maxPause)
}

// pauseFor makes all deliveries wait for some time, unless they are to wait longer already.
func (e *endpoint) pauseFor(length time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if until := time.Now().Add(length); until.After(e.pausedUntil) {
		e.pausedUntil = until
	}
}

// pause returns what is left of the wait that the destination asked for. It holds for all alerts.
func (e *endpoint) pause() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	return max(time.Until(e.pausedUntil), 0)
}
