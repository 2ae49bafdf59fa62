package oauth

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

const (
	requestTimeout = 10 * time.Second
	// leastGap is the least time between two requests. Without it, every connection that retries after a
	// failure would make one.
	leastGap = time.Second
	// assumedLifetime is that of a token whose issuer states none.
	assumedLifetime = 5 * time.Minute
)

// Client is an OAuth client, and what it asks for.
type Client struct {
	TokenURL, ID, Secret string
	// Scope holds words separated by spaces. It and Audience may be empty.
	Scope, Audience string
	// TLS is nil to trust the system's authorities.
	TLS *tls.Config
}

// Issuer gets tokens by the client credentials grant. All connections share one token. It is renewed
// after three quarters of its life, and is used until it expires if the issuer is slow or down.
type Issuer struct {
	grant clientcredentials.Config
	http  *http.Client

	mu               sync.Mutex
	token            string
	renewAt, expires time.Time
	failure          error         // of the last request
	answered         time.Time     // when the last request ended
	asking           chan struct{} // closed when the request under way ends; nil if there is none
}

// NewIssuer makes no request yet.
func NewIssuer(c Client) *Issuer {
	grant := clientcredentials.Config{TokenURL: c.TokenURL, ClientID: c.ID, ClientSecret: c.Secret, Scopes: strings.Fields(c.Scope)}
	if c.Audience != "" {
		grant.EndpointParams = url.Values{"audience": {c.Audience}}
	}
	return &Issuer{grant: grant, http: &http.Client{
		Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: c.TLS, DisableKeepAlives: true},
		// A redirect could carry the secret to another host.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// Token returns a token that has not expired. It waits for the issuer only if it has none.
func (i *Issuer) Token(ctx context.Context) (string, error) {
	i.mu.Lock()
	now := time.Now()
	if i.asking == nil && !now.Before(i.renewAt) && now.Sub(i.answered) >= leastGap {
		i.asking = make(chan struct{})
		// The request serves all callers, so it does not end with this one's context.
		go i.renew(context.WithoutCancel(ctx))
	}
	asking, expired := i.asking, !now.Before(i.expires)
	i.mu.Unlock()

	if asking != nil && expired {
		select {
		case <-asking:
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.failure != nil && !time.Now().Before(i.expires) {
		return "", i.failure
	}
	return i.token, nil
}

// Refused has a token replaced as soon as the issuer may be asked again.
func (i *Issuer) Refused(token string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if token == i.token {
		i.renewAt, i.expires = time.Time{}, time.Time{}
	}
}

// renew makes one request for a token, stores the result, and wakes those who wait for it.
func (i *Issuer) renew(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithValue(ctx, oauth2.HTTPClient, i.http), requestTimeout)
	defer cancel()
	asked := time.Now()
	token, err := i.grant.Token(ctx)
	if err == nil && !validToken.MatchString(token.AccessToken) {
		err = errors.New("its token is not one printable word")
	}

	i.mu.Lock()
	defer i.mu.Unlock()
	close(i.asking)
	i.asking = nil
	i.answered, i.failure = time.Now(), nil
	if err != nil {
		i.failure = i.explain(err)
		return
	}
	lifetime := assumedLifetime
	if !token.Expiry.IsZero() {
		lifetime = time.Until(token.Expiry)
	}
	i.token = token.AccessToken
	i.renewAt = asked.Add(lifetime / 4 * 3)
	i.expires = asked.Add(lifetime)
}

// explain says why a request failed. It leaves out the body of the answer, which may repeat the request.
func (i *Issuer) explain(err error) error {
	reason := err.Error()
	if refusal, refused := errors.AsType[*oauth2.RetrieveError](err); refused {
		reason = "it answers " + refusal.Response.Status
		if refusal.ErrorCode != "" {
			said := strings.TrimSpace(refusal.ErrorCode + " " + refusal.ErrorDescription)
			reason += fmt.Sprintf(", %.300q; check client_id, its secret, scope and audience", i.hideSecret(said))
		}
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		reason += "; name its authority in kafka.sasl.issuer_ca_file"
	}
	return fmt.Errorf("get a token from %s: %s", i.grant.TokenURL, reason)
}

func (i *Issuer) hideSecret(text string) string {
	secret := i.grant.ClientSecret
	if secret == "" {
		return text
	}
	return strings.NewReplacer(secret, "SECRET", url.QueryEscape(secret), "SECRET").Replace(text)
}
