package integration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestDelayedWritesDoNotUndoWhatFollowedThem(t *testing.T) {
	t.Parallel()
	brokers := cluster.Shared(t)
	proxy := cluster.NewProxy(t, brokers.Brokers())
	s := siteOn(t, proxy.Brokers(), "  partitions: 1\n"+fleet).connect()
	s.compactEagerly()
	s.startStages()
	visits := simulated(20, 1)
	erased, returning := visits[0].Subject, visits[5].Subject

	latePublish, lateIngest := proxy.DelayNext(s.feed.Visits(s.monitor)), proxy.DelayNext(s.feed.Changelog(s.monitor))
	s.run("publish", s.file(visits))
	s.awaitRows(len(visits))
	lateErase := proxy.DelayNext(s.feed.Visits(s.monitor))
	s.run("erase", erased, returning)
	s.send(visits[5:10])
	s.awaitRows(len(visits) + 2 + 5)
	for _, late := range []*cluster.LateWrite{lateErase, latePublish, lateIngest} {
		s.must(late.Deliver(s.ctx))
	}

	// This visit follows the late writes in the only partition, so the look that has it has seen them.
	s.send(visits[10:11])
	s.matches(s.awaitRows(len(visits)+2+5+1), visits[5:])
	s.awaitCompacted(brokers, "the erased visits are gone", func(all []sufficient.Contribution) bool {
		return !slices.ContainsFunc(all, func(c sufficient.Contribution) bool {
			return c.Subject == erased && c.Changes[0].Op != sufficient.Erase
		})
	})
}

// noisy returns visits whose profiles no codec can shorten.
func noisy(subjects, visits, points int) (rows []arrowio.Row) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range subjects * visits {
		row := arrowio.Row{Subject: fmt.Sprint("unit-", i/visits), Time: random.Float64(), Profile: make([]float64, points)}
		for j := range row.Profile {
			row.Profile[j] = 20*row.Time + random.NormFloat64()
		}
		rows = append(rows, row)
	}
	return rows
}

// limitMessages creates topics with a max.message.bytes.
func (s *site) limitMessages(bytes int, topics ...string) {
	s.Helper()
	for _, name := range topics {
		topic := kafkaio.Topic{Name: name, Partitions: 1, Config: map[string]string{"max.message.bytes": fmt.Sprint(bytes), "retention.ms": "-1"}}
		if name == s.feed.Changelog(s.monitor) {
			topic.Config["cleanup.policy"] = "compact"
		}
		s.must(s.feed.Ensure(s.ctx, topic))
	}
}

func (s *site) arrowFile(rows []arrowio.Row) string {
	return testkit.File(s, "visits.arrow", string(testkit.Must(arrowio.AppendVisits(nil, rows))(s)))
}

func TestBacklogDrainsThroughSmallMessageLimits(t *testing.T) {
	t.Parallel()
	// A subject's visits, its coefficient block and the estimate are each larger than the limit.
	const limit, settings = 256_000, `  partitions: 1
monitors:
  - name: fleet
    every: 200ms
    profile: {points: 1500}
    time: {domain: [0, 1]}
    estimate: {grid: 10, degree: 1, terms: 25, density: uniform}
    tests: [{hypothesis: constant, draws: 199}]
`
	for name, limitVisits := range map[string]bool{"on every topic": true, "on all but the visits": false} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, settings)
			s.limitMessages(limit, s.feed.Changelog(s.monitor))
			for _, output := range feed.Outputs {
				s.limitMessages(limit, s.feed.Topic(output))
			}
			junk := make([]byte, 3*limit)
			if limitVisits {
				s.limitMessages(limit, s.feed.Visits(s.monitor))
				junk = junk[:limit-200] // It fits, and its reject does not.
			}
			rows := noisy(5, 30, 1500)
			file := s.arrowFile(rows)
			s.mentions(s.run("publish", file), "sent 150 rows")
			s.produce(0, kafkaio.Message{Value: junk})

			ingest, aggregator := s.startStages()
			look := s.awaitRows(len(rows) + 1)
			s.sameNumbers(look, s.printedLook("analyze", file))
			if rejects := s.rejects(); len(rejects) != 1 || !rejects[0].Truncated || len(rejects[0].Original) < limit/4 {
				t.Errorf("%d rejects, want one with a truncated original", len(rejects))
			}
			s.mentions(ingest.log(), "coefficient blocks are left out", "max.message.bytes")
			_, _, restored := s.restart(ingest, aggregator)
			s.sameNumbers(restored, look)
		})
	}
}

func TestWhatCannotBeCutNamesTheLimit(t *testing.T) {
	s := newSite(t, `  partitions: 1
monitors:
  - {name: fleet, every: 200ms, profile: {points: 3000}, estimate: {grid: 4, degree: 1, terms: 2}, tests: [{name: flat, hypothesis: constant, draws: 199}]}
  - {name: narrow, profile: {points: 3000}}
`)
	rows := noisy(16, 5, 3000)
	s.limitMessages(20_000, s.feed.Visits("narrow"), s.feed.Topic(feed.Tests))
	refused := s.command("publish", "--monitor", "narrow", s.arrowFile(rows))
	refused.exits(1)
	s.mentions(refused.log(), "after sending 0 rows", s.feed.Visits("narrow"), "raise the topic's max.message.bytes")

	s.run("publish", "--monitor", "fleet", s.arrowFile(rows))
	s.startStages()
	look := s.awaitRows(len(rows))
	if departure := look.Tests[0].Departure; departure == nil || len(departure.ByPoint) > 0 || len(departure.ByTime) == 0 {
		t.Errorf("the test is %s, with the departure %+v", look.Tests[0].Verdict, departure)
	}
	s.mentions(fmt.Sprint(look.Warnings), "test flat is published without its values for each point", "max.message.bytes")
	s.mentions(s.run("latest", "--monitor", "fleet"), "departed")
}
