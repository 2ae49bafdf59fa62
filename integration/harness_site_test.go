package integration

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// patience is how long any one wait may take. Only a hang comes near it.
const patience = 2 * time.Minute

// fleet is the configuration that most tests use.
const fleet = `
monitors:
  - {name: fleet, every: 100ms, profile: {points: 8}}
`

// A site is one installation: a configuration, and the topics under a prefix of its own.
type site struct {
	*testing.T
	ctx     context.Context
	brokers []string
	prefix  string
	config  string   // the file, which every program finds through MEANWATCH_CONFIG
	env     []string // more variables for the programs
	feed    *feed.Feed
	monitor string // the one that the helpers send to and look at: the first, unless changed
}

// newSite makes the test parallel, and returns a site on the shared broker.
func newSite(t *testing.T, settings string) *site {
	t.Parallel()
	return siteOn(t, cluster.Shared(t).Brokers(), settings).connect()
}

// siteOn returns a site that has yet to connect.
func siteOn(t *testing.T, brokers []string, settings string) *site {
	dependOnSources()
	ctx, cancel := context.WithTimeout(t.Context(), 15*patience)
	t.Cleanup(cancel)
	s := &site{T: t, ctx: ctx, brokers: brokers, prefix: cluster.Name(), config: filepath.Join(t.TempDir(), "meanwatch.yaml")}
	s.configure(settings)
	return s
}

// configure writes the configuration. Indented lines at the start of settings extend its kafka section.
func (s *site) configure(settings string) {
	s.Helper()
	kafka := fmt.Sprintf("kafka:\n  brokers: [%s]\n  topic_prefix: %s\n  session_timeout: 3s\n", strings.Join(s.brokers, ", "), s.prefix)
	s.must(os.WriteFile(s.config, []byte(kafka+settings), 0o600))
	s.monitor = testkit.Must(config.Load(s.config))(s).Monitors[0].Name
}

// connect opens the test's own connection to the broker.
func (s *site) connect() *site {
	s.Helper()
	settings := testkit.Must(config.Load(s.config))(s).Kafka
	settings.Brokers = s.brokers
	s.feed = testkit.Must(feed.Connect(s.ctx, settings, zap.NewNop()))(s)
	s.Cleanup(s.feed.Close)
	return s
}

// of returns the site with another monitor for its helpers.
func (s *site) of(monitor string) *site {
	other := *s
	other.monitor = monitor
	return &other
}

func (s *site) must(err error) {
	s.Helper()
	testkit.Check(s, err)
}

// await returns once done does.
func (s *site) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("gave up waiting until %s", what)
		}
	}
}

// mentions fails unless a text holds all the phrases.
func (s *site) mentions(text string, phrases ...string) {
	s.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			s.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}
