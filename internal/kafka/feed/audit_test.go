package feed

import (
	"fmt"
	"strings"
	"testing"
)

func TestSettingsAreJudgedByWhatTheyCost(t *testing.T) {
	for _, c := range []struct {
		judge      func(*Audit, topicSettings)
		settings   string
		loss, risk string // a phrase of the finding, or "" for none
	}{
		{judgeVisits, "cleanup.policy=delete retention.ms=604800000 retention.bytes=1000000", "", ""},
		{judgeVisits, "cleanup.policy=delete retention.ms=-1", "", ""},
		{judgeVisits, "cleanup.policy=compact,delete", "last message of each key", ""},
		{judgeVisits, "cleanup.policy=delete retention.ms=60000", "", "if ingest stops"},
		{judgeVisits, "cleanup.policy=delete unclean.leader.election.enable=true", "", "acknowledged"},
		{judgeChangelog, "cleanup.policy=compact retention.ms=1000 retention.bytes=1000", "", ""},
		{judgeChangelog, "cleanup.policy=compact,delete retention.ms=-1 retention.bytes=-1", "", ""},
		{judgeChangelog, "cleanup.policy=compact,delete retention.ms=0 retention.bytes=5", "retention.ms=0 and retention.bytes=5", ""},
		{judgeChangelog, "cleanup.policy=delete retention.ms=-1 retention.bytes=5", "with retention.bytes=5", ""},
		{judgeChangelog, "cleanup.policy=delete retention.ms=-1 retention.bytes=-1", "", "erased visits stay"},
		{judgeChangelog, "cleanup.policy=compact max.compaction.lag.ms=86400000", "", ""},
		{judgeChangelog, "cleanup.policy=compact max.compaction.lag.ms=9223372036854775807", "", "erased visits can stay"},
		{judgeEstimates, "cleanup.policy=compact", "", "all parts"},
		{judgeTests, "cleanup.policy=delete retention.ms=3600000", "", "quiet monitor"},
		{judgeAlerts, "cleanup.policy=delete retention.ms=604800000", "", "still firing"},
		{judgeAlerts, "cleanup.policy=compact retention.ms=604800000", "", "never be delivered"},
		{judgeRejects, "cleanup.policy=compact", "last reject", ""},
	} {
		settings := topicSettings{}
		for pair := range strings.FieldsSeq(c.settings) {
			name, value, _ := strings.Cut(pair, "=")
			settings[name] = value
		}
		var audit Audit
		c.judge(&audit, settings)
		agree := func(findings []string, phrase string) bool {
			return (len(findings) == 0) == (phrase == "") && strings.Contains(fmt.Sprint(findings), phrase)
		}
		if !agree(audit.Losses, c.loss) || !agree(audit.Risks, c.risk) {
			t.Errorf("%s: losses %q and risks %q", c.settings, audit.Losses, audit.Risks)
		}
	}
}
