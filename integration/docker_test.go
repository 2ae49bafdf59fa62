package integration

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// The Compose file's commands run here as plain processes, on the tests' broker.
func TestComposeCommandsWork(t *testing.T) {
	s := newSite(t, fleet)
	s.env = []string{"MEANWATCH_CONFIG=../docker/meanwatch.yaml"}
	s.run("check")
	s.env = nil

	const brokers = "kafka:\n  brokers: [\"kafka:9092\"]\n"
	_, monitors, found := strings.Cut(string(testkit.Must(os.ReadFile("../docker/meanwatch.yaml"))(t)), brokers)
	if !found {
		t.Fatalf("the configuration lacks %q", brokers)
	}
	s.configure(monitors)
	var compose struct {
		Services map[string]struct{ Command []string }
	}
	s.must(yaml.Unmarshal(testkit.Must(os.ReadFile("../docker/compose.yaml"))(t), &compose))
	for _, service := range []string{"ingest", "aggregator", "producer"} {
		command := compose.Services[service].Command
		if i := slices.Index(command, "--http"); i >= 0 {
			command[i+1] = cluster.FreeAddress()
		}
		s.launch(filepath.Join(programs, command[0]), command[1:]...)
	}
	s.awaitLook("has the producer's whole fleet, departed", func(l schemas.Look) bool {
		return l.Subjects == 500 && l.Rejected == 0 && l.Tests[0].Verdict == schemas.Departed
	})
}
