package commands_test

import (
	"math"
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestEraseSaysWhatFollowsAndWarnsOfUnknownSubjects(t *testing.T) {
	own := testkit.Must(broker.Start(broker.Options{}, zap.NewNop()))(t)
	defer own.Close()
	settings := testkit.Must(config.Parse([]byte("monitors: [{name: pumps}]")))(t).Kafka
	settings.Brokers = []string{own.Addr()}
	f := testkit.Must(feed.Connect(t.Context(), settings, zap.NewNop()))(t)
	defer f.Close()
	testkit.Check(t, f.EnsureMonitor(t.Context(), "pumps"))
	for subject, change := range map[string]sufficient.Change{
		"pump-7":        {Time: 1, Profile: []float64{1}},
		"erased before": {Op: sufficient.Erase, Time: math.NaN()},
	} {
		message := kafkaio.Message{
			Key:   changelog.Key{Kind: changelog.Contribution, Subject: subject}.Append(nil),
			Value: changelog.AppendCompact(nil, sufficient.Contribution{Subject: subject, Changes: []sufficient.Change{change}}),
		}
		testkit.Check(t, f.Produce(t.Context(), f.Changelog("pumps"), 0, []kafkaio.Message{message}))
	}

	for _, c := range []struct{ monitor, subject, warning string }{
		{"pumps", "pump-7", ""},
		{"pumps", "pump7", `holds no visit of "pump7"`},
		{"pumps", "erased before", `holds no visit of "erased before"`},
		{"pumsp", "pump-7", "meanwatch.pumsp.contributions: no such topic"},
	} {
		got := meanwatch(t, "", "erase", "--brokers", own.Addr(), "--monitor", c.monitor, c.subject)
		sent := strings.HasPrefix(got.stdout, "Sent the erasure of 1 subject") && strings.Contains(got.stdout, "the next look")
		if got.code != 0 || !sent || !strings.Contains(got.stderr, c.warning) || c.warning == "" && got.stderr != "" {
			t.Errorf("%s of %s: %+v", c.subject, c.monitor, got)
		}
	}
}
