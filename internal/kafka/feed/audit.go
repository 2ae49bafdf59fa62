package feed

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

// UsedTopic is a topic with the rules that its settings must meet.
type UsedTopic struct {
	name  string
	judge func(*Audit, topicSettings)
}

// MonitorTopics lists a monitor's visits topic and its changelog.
func (f *Feed) MonitorTopics(monitor string) []UsedTopic {
	return []UsedTopic{{f.Visits(monitor), judgeVisits}, {f.Changelog(monitor), judgeChangelog}}
}

// OutputTopics lists the topics that all monitors share.
func (f *Feed) OutputTopics() []UsedTopic {
	return []UsedTopic{
		{f.Topic(Estimates), judgeEstimates}, {f.Topic(Tests), judgeTests}, {f.Topic(Alerts), judgeAlerts}, {f.Topic(Rejects), judgeRejects},
	}
}

// Audit is what a topic's settings mean for its data. Each loss and risk names the setting, what it
// does, and the command that mends it.
type Audit struct {
	Topic   string
	Missing bool
	// Unreadable says why the cluster does not show the settings. The topic is then used unchecked.
	Unreadable error
	// Losses come from settings under which Kafka, working normally, removes what senders have sent.
	Losses []string
	// Risks come from settings that cost data only after a failure or a delay, or that cost only results.
	Risks []string
}

// Audit reads and judges the settings of topics.
func (f *Feed) Audit(ctx context.Context, topics []UsedTopic) ([]Audit, error) {
	audits := make([]Audit, len(topics))
	for i, topic := range topics {
		exists, err := f.Exists(ctx, topic.name)
		if err != nil {
			return nil, err
		}
		audit := &audits[i]
		audit.Topic, audit.Missing = topic.name, !exists
		if audit.Missing {
			continue
		}
		// Some services that speak Kafka's protocol hang up on this request, which would be retried for ever.
		limited, cancel := context.WithTimeout(ctx, settingsTimeout)
		settings, err := f.TopicConfig(limited, topic.name)
		cancel()
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			audit.Unreadable = err
		case settings["cleanup.policy"] == "":
			audit.Unreadable = errors.New("the cluster does not show cleanup.policy")
		default:
			topic.judge(audit, settings)
		}
	}
	return audits, nil
}

// settingsTimeout bounds the request for a topic's settings.
const settingsTimeout = 30 * time.Second

// Refusal returns all the losses that audits have found as one fault of the configuration, or nil.
func Refusal(audits []Audit) error {
	var losses []error
	for _, audit := range audits {
		for _, loss := range audit.Losses {
			losses = append(losses, config.Errorf("%s", loss))
		}
	}
	return errors.Join(losses...)
}

// topicSettings are a topic's settings by name, as the cluster shows them.
type topicSettings map[string]string

func (s topicSettings) compacts() bool { return strings.Contains(s["cleanup.policy"], "compact") }

// compactsLate reports whether Kafka may put off compaction for more than a week. By default it may for ever.
func (s topicSettings) compactsLate() bool {
	const week = 7 * 24 * time.Hour
	lag, err := strconv.ParseInt(s["max.compaction.lag.ms"], 10, 64)
	return err == nil && lag > week.Milliseconds()
}

// limit returns retention.ms or retention.bytes, and whether Kafka deletes records by it.
func (s topicSettings) limit(name string) (value int64, applies bool) {
	value, err := strconv.ParseInt(s[name], 10, 64)
	return value, err == nil && value >= 0 && strings.Contains(s["cleanup.policy"], "delete")
}

// expiry lists the limits by which Kafka deletes records, as in "retention.ms=1000". It is empty if there are none.
func (s topicSettings) expiry() string {
	var limits []string
	for _, name := range []string{"retention.ms", "retention.bytes"} {
		if _, applies := s.limit(name); applies {
			limits = append(limits, s.show(name))
		}
	}
	return strings.Join(limits, " and ")
}

func (s topicSettings) expiresWithin(period time.Duration) bool {
	milliseconds, applies := s.limit("retention.ms")
	return applies && milliseconds < period.Milliseconds()
}

func (s topicSettings) show(name string) string { return name + "=" + s[name] }

// finding words a loss or a risk: the setting as it is, its effect, and the setting that mends it.
func (a *Audit) finding(setting, effect, fix string) string {
	return fmt.Sprintf("%s has %s, so %s. To mend it, run: kafka-configs.sh --bootstrap-server BROKER --alter --topic %s --add-config %s",
		a.Topic, setting, effect, a.Topic, fix)
}

func (a *Audit) loss(setting, effect, fix string) {
	a.Losses = append(a.Losses, a.finding(setting, effect, fix))
}

func (a *Audit) risk(setting, effect, fix string) {
	a.Risks = append(a.Risks, a.finding(setting, effect, fix))
}

const keepAWeek = "retention.ms=604800000"

func judgeVisits(a *Audit, s topicSettings) {
	if s.compacts() {
		a.loss(s.show("cleanup.policy"), "Kafka keeps only the last message of each key, and removes a subject's other visits", "cleanup.policy=delete")
	}
	if s.expiresWithin(time.Hour) {
		a.risk(s.show("retention.ms"), "visits are lost if ingest stops for that long", keepAWeek)
	}
	judgeElections(a, s)
}

func judgeChangelog(a *Audit, s topicSettings) {
	switch expiry := s.expiry(); {
	case expiry != "":
		a.loss(s.show("cleanup.policy")+" with "+expiry, "Kafka deletes stored visits", "cleanup.policy=compact")
	case !s.compacts():
		a.risk(s.show("cleanup.policy"), "it only grows, and erased visits stay in it", "cleanup.policy=compact")
	case s.compactsLate():
		a.risk(s.show("max.compaction.lag.ms"), "erased visits can stay in it for more than a week", "max.compaction.lag.ms=86400000")
	}
	judgeElections(a, s)
}

func judgeElections(a *Audit, s topicSettings) {
	const name = "unclean.leader.election.enable"
	if s[name] == "true" {
		a.risk(s.show(name), "a broker's failure can remove records that were acknowledged", name+"=false")
	}
}

func judgeEstimates(a *Audit, s topicSettings) {
	if s.compacts() {
		a.risk(s.show("cleanup.policy"), "Kafka removes earlier looks, and all parts of a large estimate but the last", "cleanup.policy=delete")
	}
	judgeLookRetention(a, s)
}

func judgeTests(a *Audit, s topicSettings) {
	if s.compacts() {
		a.risk(s.show("cleanup.policy"), "Kafka removes the tests of earlier looks", "cleanup.policy=delete")
	}
	judgeLookRetention(a, s)
}

func judgeLookRetention(a *Audit, s topicSettings) {
	if s.expiresWithin(24 * time.Hour) {
		a.risk(s.show("retention.ms"), "a quiet monitor's look expires before it is published again, a day later", keepAWeek)
	}
}

func judgeAlerts(a *Audit, s topicSettings) {
	if s.compacts() {
		a.risk(s.show("cleanup.policy"), "an alert that is resolved while its destination is down may never be delivered", "cleanup.policy=delete,retention.ms=-1")
	}
	if expiry := s.expiry(); expiry != "" {
		a.risk(expiry, "an alert that is still firing can expire from it", "retention.ms=-1,retention.bytes=-1")
	}
}

func judgeRejects(a *Audit, s topicSettings) {
	if s.compacts() {
		a.loss(s.show("cleanup.policy"), "Kafka keeps only the last reject of each monitor", "cleanup.policy=delete")
	}
}
