package config_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/meanwatch/meanwatch/internal/monitor/settings"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
)

const schemaFile = "../../schemas/config.schema.json"

var update = flag.Bool("update", false, "write the generated files")

func TestGeneratedFiles(t *testing.T) {
	const manual, mark = "../../docs/configuration.md", "by go generate. -->\n"
	written, _, _ := strings.Cut(string(testkit.Must(os.ReadFile(manual))(t)), mark)
	for path, want := range map[string]string{
		schemaFile: string(testkit.Must(settings.Schema[config.Config]("meanwatch configuration"))(t)),
		manual:     written + mark + settings.Reference[config.Config](),
	} {
		if *update {
			if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
				t.Fatal(err)
			}
		}
		if string(testkit.Must(os.ReadFile(path))(t)) != want {
			t.Errorf("%s is out of date; run go generate ./...", path)
		}
	}
}

func monitor(settings string) string { return "monitors:\n  - name: m\n    " + settings + "\n" }

var valid = []string{
	monitor("profile: {points: 3}"),
	monitor(`columns: {subject: 1, time: 2, profile: "sensor_*"}`),
	monitor("columns: {subject: id, time: day, position: hz, value: amplitude, channel: axis}"),
	monitor("columns: {subject: Id, time: ActivityHour, value: StepTotal, period: 24h}"),
	monitor("time: {domain: [0, 400]}"),
	monitor(`time: {domain: ["2026-01-01", "2026-06-01T12:00:00Z"], zone: Europe/Paris}`),
	monitor("time: {domain: [0, 90d], origin: first_visit}"),
	monitor("time: {window: 90d, quorum: 5}"),
	monitor("profile: {points: 4, channels: 2, range: [0, 1], measure: [1, 0, 2, 1], ordered: false}"),
	monitor("profile: {grid: [1, 2, 4], channels: [x, y]}"),
	monitor("estimate: {method: obs, degree: 1, terms: rate, density: [1, 2], band: 0.95}"),
	monitor("estimate: {method: local-linear, bandwidth: 0.2, band: off}"),
	monitor("tests: [{hypothesis: zero, modes: [2, 26], groups: off}, {hypothesis: linear, groups: 64}]"),
	monitor("labels: {severity: critical, floor: 3, page: true}\n    tests: [{labels: {severity: info}}]"),
	monitor("") + "notify: {dashboard_url: 'https://a.test/fleet', webhooks: [{url: 'http://a.test', format: pagerduty, routing_key_env: KEY}]}",
	monitor("") + "notify: {alertmanagers: [{url: 'https://a.test', username: u, password_file: p, ca_file: ca.pem}]}",
	monitor("tests: []") + "kafka: {brokers: [a:1], tls: true, sasl: {username: u, mechanism: plain}}\nnotify: {webhooks: [{url_env: HOOK}]}",
}

// Those with a schemaToo are wrong by themselves, and the others do not fit another setting.
var invalid = []struct {
	text, message string
	schemaToo     bool
}{
	{monitor("evry: 1s"), `line 3: monitors[0]: unknown key "evry"`, true},
	{monitor("estimate: {method: kriging}"), `line 3: monitors[0].estimate.method: "kriging" is not allowed; expected spacings,`, true},
	{monitor("estimate: {degree: 3}"), "auto, or a whole number from 0 up to 2", true},
	{monitor("estimate: {terms: 2.5}"), "estimate.terms", true},
	{monitor("estimate: {density: [1, 0]}"), "density[1]", true},
	{monitor("profile: {points: 0}"), "profile.points", true},
	{monitor("profile: [1]"), "key: value", true},
	{monitor("tests: [{level: 1}]"), "above 0 below 1", true},
	{monitor("tests: [{modes: [1]}]"), "list of 2", true},
	{monitor("tests: {name: a}"), "start each entry with a dash", true},
	{monitor("name: n"), "set twice", false},
	{monitor("every: 10"), "not a duration", false},
	{monitor("tests: [{level: .nan}]"), "level", false},
	{monitor("tests: [{hypothesis: reference}]"), "line 3: monitors[0].tests[0].file", false},
	{monitor("tests: [{}, {}]"), "own name", false},
	{monitor("tests: [{level: 0.0001}]"), "raise draws", false},
	{monitor("time: {domain: [3, 1]}"), "before its end", false},
	{monitor("time: {domain: [0, 1], window: 5}"), "either domain or window", false},
	{monitor("time: {zone: Mars}"), "not a zone", false},
	{monitor("profile: {points: 5, channels: 2}"), "do not divide", false},
	{monitor("profile: {points: 3, measure: [1, 1]}"), "2 values", false},
	{monitor("profile: {grid: [2, 1]}"), "increasing", false},
	{monitor("") + "  - name: m\n", "line 4: monitors[1].name: another monitor", false},
	{"monitors: [{name: ../x}]", "letters, digits", false},
	{monitor("") + "kafka: {brokers: [nowhere]}", "HOST:PORT", false},
	{monitor("") + "---\nkafka: {}", "second YAML document", false},
	{monitor("labels: [a]"), "{name: value}", true},
	{monitor("labels: {a: [1]}"), "labels.a: expected a single value", true},
	{monitor("labels: {a: }"), "labels.a: it needs a value", true},
	{monitor("labels: {a: 1, a: 2}"), "set twice", false},
	{monitor("labels: {on-call: x}"), "line 3: monitors[0].labels.on-call: a label's name", false},
	{monitor("tests: [{labels: {monitor: x}}]"), "tests[0].labels.monitor: meanwatch sets", false},
	{monitor("") + "notify: {dashboard_url: 'a.test'}", "notify.dashboard_url: it must start", false},
	{monitor("") + "notify: {dashboard_url: 'http://u:p@a.test'}", "password", false},
	{monitor("") + "notify: {webhooks: [{url_env: U, format: irc}]}", "expected json, slack, teams, pagerduty", true},
	{monitor("") + "notify: {webhooks: [{url_env: U, format: pagerduty}]}", "needs routing_key_env", false},
	{monitor("") + "notify: {webhooks: [{url_env: U, routing_key_env: K}]}", "has no routing key", false},
	{monitor("") + "notify: {webhooks: [{url_env: U, username: u}]}", "needs password_env", false},
	{monitor("") + "notify: {webhooks: [{url_env: U, username: u, password_env: P, token_env: T}]}", "keep one", false},
	{monitor("") + "notify: {alertmanagers: [{url_env: U, format: slack}]}", "alertmanagers[0].format: it is for webhooks", false},
	{"", "list one monitor", false},
	{"monitors: [", "line 1", false},
	{"monitors:\n\t- name: m", "line 2: it is indented with a tab", false},
	{"monitors:\n  - name: caf\xe9", "line 2: it is not UTF-8", false},
}

func schemaAccepts(t *testing.T, text string) error {
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("config.json", testkit.Must(jsonschema.UnmarshalJSON(bytes.NewReader(testkit.Must(os.ReadFile(schemaFile))(t))))(t)); err != nil {
		t.Fatal(err)
	}
	var document map[string]any
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	asJSON := string(testkit.Must(json.Marshal(document))(t))
	return compiler.MustCompile("config.json").Validate(testkit.Must(jsonschema.UnmarshalJSON(strings.NewReader(asJSON)))(t))
}

func TestParserAndSchemaAccept(t *testing.T) {
	texts := valid
	for _, path := range testkit.Must(filepath.Glob("../../examples/*.yaml"))(t) {
		texts = append(texts, string(testkit.Must(os.ReadFile(path))(t)))
	}
	for _, text := range texts {
		if _, err := config.Parse([]byte(text)); errors.Join(err, schemaAccepts(t, text)) != nil {
			t.Errorf("%s\nparser: %v\nschema: %v", text, err, schemaAccepts(t, text))
		}
	}
}

func TestParserAndSchemaRefuse(t *testing.T) {
	for _, c := range invalid {
		_, err := config.Parse([]byte(c.text))
		if _, isConfig := errors.AsType[*config.Error](err); !isConfig || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s\ngot %v, want %q", c.text, err, c.message)
		}
		if c.schemaToo && schemaAccepts(t, c.text) == nil {
			t.Errorf("the schema accepts %s", c.text)
		}
	}
}

func TestValues(t *testing.T) {
	path := testkit.File(t, "meanwatch.yaml", `
monitors:
  - &first
    name: a
    every: 1d12h
    time: {domain: [2026-01-01, 2026-01-02], zone: Asia/Tokyo}
    tests: [{hypothesis: baseline, file: healthy.csv}]
  - {<<: *first, name: b}
`)
	m := testkit.Must(testkit.Must(config.Load(path))(t).Monitor("b"))(t)
	lo, hi, _ := m.Time.Bounds()
	if m.Every.Duration != 36*time.Hour || lo != 1767193200 || hi-lo != 86400 || m.Alerts.Per.Duration != 7*24*time.Hour {
		t.Errorf("every %v, domain %v to %v, per %v", m.Every, lo, hi, m.Alerts.Per)
	}
	if test := m.Tests[0]; test.File != filepath.Join(filepath.Dir(path), "healthy.csv") || test.Name != "baseline" || test.Draws != 1999 {
		t.Errorf("got %+v", test)
	}
}

// FuzzParse checks that whatever parses can also be started.
func FuzzParse(f *testing.F) {
	for _, text := range valid {
		f.Add(text)
	}
	for _, c := range invalid {
		f.Add(c.text)
	}
	f.Add("monitors: [&a {name: a, <<: *a}]")
	f.Fuzz(func(t *testing.T, text string) {
		c, err := config.Parse([]byte(text))
		if err != nil {
			return
		}
		for _, m := range c.Monitors {
			if m.Profile.Points == 0 || slices.ContainsFunc(m.Tests, func(test config.Test) bool { return test.File != "" }) {
				continue
			}
			if _, err := look.New(m, c.Limits); err != nil || m.Profile.Describe(m.Profile.Points-1) == "" && m.Profile.Labels == nil && m.Profile.Channels == nil {
				t.Fatalf("it parsed, and then: %v", err)
			}
		}
	})
}

func ExampleParse() {
	_, err := config.Parse([]byte("monitors:\n  - name: engines\n    estimate: {degree: 5}\n"))
	fmt.Println(err)
	// Output: line 3: monitors[0].estimate.degree: "5" is not allowed; expected auto, or a whole number from 0 up to 2
}
