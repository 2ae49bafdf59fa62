package dashboard

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/output/dashboard/sample"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

func offline() (*store, http.Handler) {
	d, routes := New(config.Kafka{}, []config.Monitor{{Name: "a-new"}}, zap.NewNop()), http.NewServeMux()
	d.Register(routes)
	return d.store, routes
}

func between(text, before, after string) string {
	_, text, _ = strings.Cut(text, before)
	text, _, _ = strings.Cut(text, after)
	return text
}

func TestMonitorsAreListedByState(t *testing.T) {
	s, routes := offline()
	calm := sample.Look("b-calm", 1, 3)
	calm.Tests[0].Verdict = schemas.Consistent
	addLook(t, s, calm)
	addLook(t, s, sample.Look("c-moved", 1, 3))
	testkit.Check(t, s.addAlert(alertAt("d-loud", "1", schemas.Firing, 0)))
	var got []string
	for _, h := range get[overview](t, routes, "/api/v1/monitors").Monitors {
		got = append(got, h.Name+" "+h.State)
	}
	if diff := cmp.Diff([]string{"d-loud alerting", "c-moved departed", "b-calm consistent", "a-new insufficient"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestVersionOneKeepsItsFields(t *testing.T) {
	s, routes := offline()
	addLook(t, s, sample.Look("m", 1, 3))
	for path, want := range map[string]string{
		"/api/v1/monitors":       "kafka monitors now skipped",
		"/api/v1/monitors/m":     "alerts at history look name rejects revision shown state subjects visits",
		"/api/v1/monitors/a-new": "alerts history look name rejects revision shown state subjects visits",
		"/api/v1/monitors/none":  "error",
	} {
		var fields map[string]json.RawMessage
		testkit.Check(t, json.Unmarshal(request(routes, http.MethodGet, path).Body.Bytes(), &fields))
		if got := strings.Join(slices.Sorted(maps.Keys(fields)), " "); got != want {
			t.Errorf("%s has %s, want %s", path, got, want)
		}
		for name, value := range fields {
			if name != "look" && string(value) == "null" {
				t.Errorf("%s: %s is null", path, name)
			}
		}
	}
}

func TestRoutesOnlyRead(t *testing.T) {
	_, routes := offline()
	for line, want := range map[string]int{
		"GET /": 200, "GET /api/v1/monitors/a-new": 200, "GET /web/page.html": 404, "GET /api/v1/monitors/..%2F..%2Fx": 404,
		"POST /": 405, "PUT /api/v1/monitors": 405, "DELETE /api/v1/monitors/a-new": 405,
	} {
		method, path, _ := strings.Cut(line, " ")
		if got := request(routes, method, path).Code; got != want {
			t.Errorf("%s gave %d, want %d", line, got, want)
		}
	}
}

func TestPolicyAllowsOnlyThePagesOwnCode(t *testing.T) {
	_, routes := offline()
	response := request(routes, http.MethodGet, "/")
	got, body := response.Header().Get("Content-Security-Policy"), response.Body.String()
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "';"
	}
	for _, want := range []string{
		"default-src 'none';", "frame-ancestors 'none'",
		"script-src " + hash(between(body, `<script type="module">`, "</script>")), "style-src " + hash(between(body, "<style>", "</style>")),
	} {
		if !strings.Contains(got, want) {
			t.Errorf("the policy %q lacks %q", got, want)
		}
	}
}

func TestReportHoldsHostileNamesAsData(t *testing.T) {
	var report strings.Builder
	testkit.Check(t, Report(&report, sample.HostileLook("m")))
	data := between(report.String(), `type="application/json">`, "</script>")
	var got detail
	testkit.Check(t, json.Unmarshal([]byte(data), &got))
	if diff := cmp.Diff(sample.Hostile, got.Look.Estimate.Labels); diff != "" || strings.Contains(data, "<") {
		t.Errorf("the data holds markup, or its labels differ: %s", diff)
	}
	if strings.Contains(report.String(), "connect-src") {
		t.Error("the report may use the network")
	}
}
