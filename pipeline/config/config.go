// Package config defines, reads and checks meanwatch's configuration.
//
// Each setting is defined once, in its field's tags. The JSON Schema in schemas/ and the tables in
// docs/configuration.md are generated from them: run go generate after a change. Package
// internal/monitor/settings reads the tags.
//
// [Parse] has three steps. It decodes each setting, and checks it against its own tags. It then fills in the
// defaults that depend on other settings. Last, it checks that the settings fit one another (check.go).
// Secrets and certificates are read only when they are asked for (secrets.go).
package config

//go:generate go test -run TestGeneratedFiles -update

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/meanwatch/meanwatch/internal/monitor/settings"
)

// Choice is a setting that is a word, or else a number or a list.
type Choice = settings.Choice

// Config is a whole configuration.
type Config struct {
	Kafka    Kafka     `key:"kafka" doc:"The cluster and its topics."`
	Monitors []Monitor `key:"monitors" doc:"The streams to watch."`
	Notify   Notify    `key:"notify" doc:"Where the aggregator delivers alerts, besides their topic."`
	Limits   Limits    `key:"limits" doc:"Input past a limit is rejected."`
}

// Kafka says how to reach the cluster.
type Kafka struct {
	Brokers        []string `key:"brokers" doc:"HOST:PORT of one broker or more. --brokers overrides it."`
	TopicPrefix    string   `key:"topic_prefix" default:"meanwatch" doc:"Starts the name of every topic and consumer group."`
	Partitions     int      `key:"partitions" default:"4" min:"1" max:"1024" doc:"Partitions of each monitor's topics, and so the most ingest instances that can share it."`
	Replication    int      `key:"replication" min:"1" max:"32" doc:"Replicas of new topics. Left out: three, or as many as there are brokers."`
	SessionTimeout Duration `key:"session_timeout" default:"10s" doc:"How long an instance may be silent before another takes over its work."`
	TLS            *TLS     `key:"tls" doc:"Encrypts connections. tls: true uses the system's certificate authorities."`
	SASL           *SASL    `key:"sasl" doc:"Signs in to the brokers."`

	ChangelogFormat string `key:"changelog_format" default:"arrow" words:"arrow compact" doc:"How ingest stores visits in the changelog. compact is faster, but only meanwatch can read it. Monitors with coefficient blocks always use arrow."`
}

// TLS names PEM files.
type TLS struct {
	CAFile     string `key:"ca_file" doc:"The authorities to trust instead of the system's."`
	CertFile   string `key:"cert_file" doc:"The client's certificate, for mutual TLS."`
	KeyFile    string `key:"key_file" doc:"The private key of the client's certificate."`
	ServerName string `key:"server_name" doc:"The name to expect in the brokers' certificates, if not their host's."`
}

// SASL says who signs in, and where the password, the client's secret or the token is.
type SASL struct {
	Mechanism    string `key:"mechanism" default:"scram-sha-512" words:"plain scram-sha-256 scram-sha-512 oauthbearer" doc:"How to sign in. oauthbearer needs token_url or token_file, and the others username."`
	Username     string `key:"username" doc:"The user."`
	PasswordEnv  string `key:"password_env" default:"MEANWATCH_SASL_PASSWORD" doc:"The environment variable that holds the password."`
	PasswordFile string `key:"password_file" doc:"A file that holds the password instead."`

	TokenURL         string `key:"token_url" doc:"The OAuth issuer's token endpoint, which gives tokens for client_id and its secret."`
	ClientID         string `key:"client_id" doc:"The OAuth client."`
	ClientSecretEnv  string `key:"client_secret_env" doc:"The environment variable that holds its secret. Left out: MEANWATCH_SASL_CLIENT_SECRET."`
	ClientSecretFile string `key:"client_secret_file" doc:"A file that holds the secret instead."`
	Scope            string `key:"scope" doc:"The scopes to ask the issuer for, separated by spaces."`
	Audience         string `key:"audience" doc:"The audience to ask for, if the issuer needs one."`
	IssuerCAFile     string `key:"issuer_ca_file" doc:"The authorities to trust for token_url instead of the system's."`
	TokenFile        string `key:"token_file" doc:"A file that holds a token, instead of token_url. It is read for each new connection, so another program can renew it."`
	Extensions       string `key:"extensions" doc:"NAME=VALUE pairs, separated by commas, that go to the broker with the token."`
}

// Limits bound what input can cost.
type Limits struct {
	MessageBytes     int      `key:"message_bytes" default:"67108864" min:"1024" max:"1073741824" doc:"The most bytes in one message, once it is decompressed."`
	Rows             int      `key:"rows" default:"1000000" min:"1" max:"100000000" doc:"The most rows in one message."`
	SubjectBytes     int      `key:"subject_bytes" default:"256" min:"1" max:"4096" doc:"The most bytes in a subject's name."`
	VisitsPerSubject int      `key:"visits_per_subject" default:"100000" min:"1" doc:"Held at once. Corrections and retractions still pass."`
	VisitsPerMonitor int      `key:"visits_per_monitor" default:"20000000" min:"1" max:"500000000" doc:"Held at once in the partitions that one ingest instance owns."`
	Future           Duration `key:"future" default:"366d" doc:"How far a visit's timestamp may lie ahead of its message's."`
}

// Error is a fault in a configuration, or a misfit between it and the data.
type Error struct{ Err error }

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [Error].
func Errorf(format string, args ...any) error { return &Error{Err: fmt.Errorf(format, args...)} }

// Default returns the configuration of one monitor with every default.
func Default(monitor string) *Config {
	c := settings.Defaults[Config]()
	c.Monitors = []Monitor{settings.Defaults[Monitor]()}
	c.Monitors[0].Name = monitor
	c.Monitors[0].complete()
	return &c
}

// Load reads and checks a file. The files that it names are relative to it.
func Load(path string) (*Config, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, Errorf("read the configuration: %w", err)
	}
	c, err := Parse(text)
	if err != nil {
		return nil, Errorf("%s %w", path, err)
	}
	for _, file := range c.files() {
		if *file != "" && !filepath.IsAbs(*file) {
			*file = filepath.Join(filepath.Dir(path), *file)
		}
	}
	return c, nil
}

// Parse reads and checks a configuration in YAML.
func Parse(text []byte) (*Config, error) {
	c, lines, err := settings.Decode[Config](text)
	if err != nil {
		return nil, &Error{Err: err}
	}
	for i := range c.Monitors {
		c.Monitors[i].complete()
	}
	if err := c.check(lines); err != nil {
		return nil, &Error{Err: err}
	}
	return c, nil
}

// files returns a pointer to every setting that names a file.
func (c *Config) files() (files []*string) {
	if tls := c.Kafka.TLS; tls != nil {
		files = append(files, &tls.CAFile, &tls.CertFile, &tls.KeyFile)
	}
	if sasl := c.Kafka.SASL; sasl != nil {
		files = append(files, &sasl.PasswordFile, &sasl.ClientSecretFile, &sasl.IssuerCAFile, &sasl.TokenFile)
	}
	for _, list := range [][]Destination{c.Notify.Webhooks, c.Notify.Alertmanagers} {
		for i := range list {
			files = append(files, &list[i].TokenFile, &list[i].PasswordFile, &list[i].RoutingKeyFile, &list[i].CAFile)
		}
	}
	for _, m := range c.Monitors {
		for i := range m.Tests {
			files = append(files, &m.Tests[i].File)
		}
	}
	return files
}

// Monitor returns the monitor with a name. The name may be empty if there is only one.
func (c *Config) Monitor(name string) (Monitor, error) {
	var names []string
	for _, m := range c.Monitors {
		names = append(names, m.Name)
	}
	if i := slices.Index(names, name); i >= 0 {
		return c.Monitors[i], nil
	}
	if name == "" && len(names) == 1 {
		return c.Monitors[0], nil
	}
	if name == "" {
		return Monitor{}, Errorf("choose a monitor with --monitor: %s", strings.Join(names, ", "))
	}
	return Monitor{}, Errorf("no monitor is called %q; the configuration has %s", name, strings.Join(names, ", "))
}
