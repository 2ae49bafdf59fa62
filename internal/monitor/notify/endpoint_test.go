package notify

import (
	"context"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/internal/testkit/standin"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

const (
	token      = "tok/en+0123456789"
	password   = `p&s"s`
	routingKey = "R0123456789abcdef0123456789abcde"
	secretPath = "/services/T01/Xy7Qw9Zr4Lm2?sig=Gh5%2FJk8Pq3Vb"
)

// notifier returns one for some settings of notify, with the secrets above in the environment.
func notifier(t *testing.T, settings string) *Notifier {
	t.Helper()
	t.Setenv("TOKEN", token)
	t.Setenv("PASSWORD", password)
	t.Setenv("KEY", routingKey)
	c := testkit.Must(config.Parse([]byte("monitors: [{name: pumps}]\nnotify: {" + settings + "}")))(t)
	return testkit.Must(New(c, zap.NewNop(), nil))(t)
}

// postOnce makes one attempt at a webhook whose URL is in the environment.
func postOnce(t *testing.T, address, settings string) (answer, error) {
	t.Helper()
	t.Setenv("HOOK", address)
	d := notifier(t, "webhooks: [{url_env: HOOK, "+settings+"}]").destinations[0]
	defer d.transport.CloseIdleConnections()
	return d.post(t.Context(), fmt.Appendf(nil, `{"key":%q}`, d.routingKey), "a-firing")
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func dump(r *http.Request) string {
	text, _ := httputil.DumpRequest(r, true)
	return string(text)
}

func keepsSecrets(t *testing.T, text string) {
	t.Helper()
	for _, secret := range []string{"0123456789", password, "Xy7Qw9", "Jk8Pq3", "Basic dT", "p&amp;s", `p\u0026s`, "p%26s"} {
		if strings.Contains(text, secret) {
			t.Errorf("%q shows in %s", secret, text)
		}
	}
}

const withKey = "format: pagerduty, routing_key_env: KEY"

func TestRedirects(t *testing.T) {
	for _, c := range []struct {
		name, settings string
		status         int
		location       string // OTHER stands for another host
		problem        string
	}{
		{"to the same host", "token_env: TOKEN, " + withKey, 307, "/moved", ""},
		{"with a token", "token_env: TOKEN", 307, "OTHER/moved", ""},
		{"with a password", "username: u, password_env: PASSWORD", 308, "OTHER/moved", ""},
		{"with a routing key", withKey, 308, "OTHER/moved", "routing key to another host"},
		{"with the secret path", "", 308, "OTHER" + secretPath, "secret to another host"},
		{"with the token in the address", "token_env: TOKEN", 307, "OTHER/?t=" + url.QueryEscape(token), "secret to another host"},
		{"to a GET", "", 302, "/moved", "status 302"},
		{"to nowhere", "", 307, "", "no http or https address"},
		{"in a circle", "", 307, secretPath, "more than 5 redirects"},
	} {
		t.Run(c.name, func(t *testing.T) {
			here, there := make(chan string, 1), make(chan string, 1)
			other := serve(t, func(_ http.ResponseWriter, r *http.Request) { there <- dump(r) })
			first := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if r.URL.Path == "/moved" {
					here <- dump(r)
					return
				}
				w.Header().Set("Location", strings.Replace(c.location, "OTHER", other, 1))
				w.WriteHeader(c.status)
			})
			_, err := postOnce(t, first+secretPath, c.settings)
			if c.problem != "" {
				if err == nil || !strings.Contains(err.Error(), c.problem) || len(here)+len(there) > 0 {
					t.Fatalf("got %v, and %d requests went on", err, len(here)+len(there))
				}
				keepsSecrets(t, err.Error())
				return
			}
			testkit.Check(t, err)
			select {
			case request := <-here:
				if !strings.Contains(request, "Bearer "+token) || !strings.Contains(request, routingKey) {
					t.Errorf("the same host got %s", request)
				}
			case request := <-there:
				keepsSecrets(t, request)
				if !strings.HasPrefix(request, "POST") || !strings.Contains(request, `{"key"`) || strings.Contains(request, "Authorization") {
					t.Errorf("the other host got %s", request)
				}
			}
		})
	}
}

func TestWhichAddressesAreTheSameHost(t *testing.T) {
	parse := func(address string) *url.URL { return testkit.Must(url.Parse(address))(t) }
	for other, want := range map[string]bool{
		"http://A.test:80/x": true, "https://a.test": true, "http://a.test:81": false, "https://a.test:8443": false, "http://b.a.test": false,
	} {
		if sameHost(parse("http://a.test"), parse(other)) != want {
			t.Errorf("%s: want %v", other, want)
		}
	}
	e := endpoint{address: parse("https://a.test")}
	if _, err := e.redirect(e.address, "http://a.test:443"); err == nil {
		t.Error("a redirect from https to http is followed")
	}
}

func TestARefusalIsShownWithoutTheSecretsThatItEchoes(t *testing.T) {
	for name, echo := range map[string]func(r *http.Request) string{
		"the request": func(r *http.Request) string {
			return r.RequestURI + " " + r.Header.Get("Authorization") + " " + string(testkit.Must(io.ReadAll(r.Body))(t))
		},
		"as JSON": func(*http.Request) string {
			return strings.ReplaceAll(string(testkit.Must(json.Marshal([]string{password, secretPath}))(t)), "/", `\/`)
		},
		"escaped":   func(*http.Request) string { return url.QueryEscape(password+secretPath) + " p&amp;s&#34;s" },
		"cut short": func(*http.Request) string { return routingKey[:20] + "..." },
		"across our cut": func(*http.Request) string {
			return strings.Repeat("-", excerptLength-26) + routingKey + strings.Repeat("-", 1<<17)
		},
	} {
		address := serve(t, func(w http.ResponseWriter, r *http.Request) {
			http.Error(w, "no such\n\x1b team "+echo(r), http.StatusForbidden)
		})
		_, err := postOnce(t, address+secretPath, "username: u, password_env: PASSWORD, "+withKey)
		if err == nil || !strings.HasPrefix(err.Error(), `status 403 Forbidden: no such \x1b team `) || len(err.Error()) > excerptLength+40 {
			t.Fatalf("%s: got %v", name, err)
		}
		keepsSecrets(t, err.Error())
	}
}

func TestBasicAuthAndAPrivateAuthority(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, given, _ := r.BasicAuth(); user != "u" || given != password {
			w.WriteHeader(http.StatusUnauthorized)
		}
	}))
	server.Config.ErrorLog = zap.NewStdLog(zap.NewNop())
	server.StartTLS()
	defer server.Close()
	trust := fmt.Sprintf("ca_file: %q", testkit.File(t, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))))
	const signIn = "username: u, password_env: PASSWORD"
	inURL := strings.Replace(server.URL, "//", "//"+url.UserPassword("u", password).String()+"@", 1)
	for _, c := range []struct{ address, settings, want string }{
		{server.URL, signIn + ", " + trust, "status 200"},
		{inURL, trust, "status 200"},
		{server.URL, trust, "status 401"},
		{server.URL, signIn, "unknown authority"},
	} {
		got, err := postOnce(t, c.address, c.settings)
		if !strings.Contains(fmt.Sprint(got, err), c.want) {
			t.Errorf("%s: got %v and %v, want %s", c.settings, got, err, c.want)
		}
	}
}

func TestRetryAfter(t *testing.T) {
	now := time.Date(2026, 3, 7, 12, 0, 0, 0, time.UTC)
	date := func(after time.Duration) string { return now.Add(after).Format(http.TimeFormat) }
	for _, c := range []struct {
		value, theirClock string
		want              time.Duration
	}{
		{"30", "", 30 * time.Second}, {"", "", 0}, {"soon", "", 0}, {"-5", "", 0}, {"NaN", "", 0}, {"99999999999999999999", "", time.Hour},
		{date(time.Minute), "", time.Minute}, {date(-time.Minute), "", 0}, {date(-time.Minute), date(-3 * time.Minute), 2 * time.Minute},
	} {
		if got := retryAfter(http.Header{"Retry-After": {c.value}, "Date": {c.theirClock}}, now); got != c.want {
			t.Errorf("%q gives %v, want %v", c.value, got, c.want)
		}
	}
}

func TestEachDestinationHasAGroupOfItsOwn(t *testing.T) {
	t.Setenv("KEY2", strings.Repeat("k", 32))
	var groups []string
	for _, d := range notifier(t, `webhooks: [{url: "http://a.test", token_env: TOKEN}, {url: "http://a.test", token_env: KEY},
		{url: "http://a.test", `+withKey+`}, {url: "http://a.test", `+withKey+`2}]`).destinations {
		groups = append(groups, d.group)
	}
	// An installation that upgrades keeps this name, and with it the alerts that the webhook is owed.
	if groups[0] != "notify.42425cb11ef8" || len(slices.Compact(slices.Sorted(slices.Values(groups)))) != 4 {
		t.Errorf("groups %q", groups)
	}
}

func TestLinks(t *testing.T) {
	for dashboard, want := range map[string]string{
		"": "", "http://a.test": "http://a.test/#pumps", "http://a.test/fleet": "http://a.test/fleet/#pumps", "http://a.test/fleet/?a=1#x": "http://a.test/fleet/?a=1#pumps",
	} {
		if got := link(dashboard, "pumps"); got != want {
			t.Errorf("%q gives %q, want %q", dashboard, got, want)
		}
	}
}

func TestAnInterruptedTestStillResolvesItsIncident(t *testing.T) {
	pager := standin.PagerDuty(t)
	n := notifier(t, "webhooks: [{url: "+pager.URL+", "+withKey+"}]")
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		for len(pager.Messages()) == 0 && ctx.Err() == nil {
			time.Sleep(time.Millisecond)
		}
		interrupt()
	}()
	outcomes := n.Test(ctx, "pumps", time.Hour)
	got := pager.Messages()
	if len(got) != 2 || got[0].Action != "trigger" || got[1].Action != "resolve" || got[0].DedupKey != got[1].DedupKey {
		t.Errorf("received %+v, with the outcomes %+v", got, outcomes)
	}
}

func TestATestDoesNotSitOutALongRetryAfter(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "600")
		w.WriteHeader(http.StatusTooManyRequests)
	})
	got := notifier(t, "webhooks: [{url: "+address+"}]").Test(t.Context(), "pumps", 0)
	if len(got) != 1 || got[0].Delivered || got[0].Attempts != 1 || !strings.Contains(got[0].Answer, "it asks for a wait of") {
		t.Errorf("got %+v", got)
	}
}
