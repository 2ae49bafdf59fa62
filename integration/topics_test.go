package integration

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

func TestEraseReachesEveryPartition(t *testing.T) {
	s := newSite(t, fleet)
	s.compactEagerly()
	ingest, aggregator := s.startStages()
	visits := simulated(20, 1)
	scattered, keyed := visits[0].Subject, visits[5].Subject
	for i := range 5 {
		s.produce(i%4, s.message(visits[i], visits[10+i]))
	}
	s.send(slices.Concat(visits[5:10], visits[15:]))
	s.matches(s.awaitRows(100), visits)

	s.run("erase", scattered, keyed)
	s.matches(s.awaitRows(102), visits[10:])
	s.awaitCompacted(cluster.Shared(t), "only the erasures are left of both", func(all []sufficient.Contribution) bool {
		return !slices.ContainsFunc(all, func(c sufficient.Contribution) bool {
			return (c.Subject == scattered || c.Subject == keyed) && (len(c.Changes) > 1 || c.Changes[0].Op != sufficient.Erase)
		})
	})
	_, _, look := s.restart(ingest, aggregator)
	s.matches(look, visits[10:])

	s.send(visits[:2]) // the name is free again
	s.matches(s.awaitRows(104), slices.Concat(visits[:2], visits[10:]))
}

func TestAddedPartitionsAreTakenUp(t *testing.T) {
	s := newSite(t, fleet)
	ingest, aggregator := s.startStages()
	visits := simulated(60, 1)
	s.send(visits[:200])
	s.awaitRows(200)

	s.must(s.feed.Ensure(s.ctx, kafkaio.Topic{Name: s.feed.Visits(s.monitor), Partitions: 7}))
	later := slices.Concat(visits[200:], corrected(visits[:100]), retracted(visits[100:150])) // most keys have moved
	s.send(later)
	history := slices.Concat(visits[:200], later)
	s.matches(s.awaitRows(len(history)), history)
	_, _, look := s.restart(ingest, aggregator)
	s.matches(look, history)
}

func TestAbortedVisitsNeverCount(t *testing.T) {
	s := newSite(t, fleet)
	s.partitions()
	s.startStages()
	visits, producer := simulated(40, 1), s.foreign(kgo.TransactionalID(cluster.Name()))
	transact := func(rows []arrowio.Row, end kgo.TransactionEndTry) {
		var records []*kgo.Record
		for _, row := range rows {
			records = append(records, kgo.KeySliceRecord([]byte(row.Subject), s.message(row).Value))
		}
		s.must(producer.BeginTransaction())
		s.must(producer.ProduceSync(s.ctx, records...).FirstErr())
		s.must(producer.EndTransaction(s.ctx, end))
	}
	transact(visits[:100], kgo.TryCommit)
	transact(corrected(visits), kgo.TryAbort)
	transact(visits[100:150], kgo.TryCommit)
	transact(retracted(visits), kgo.TryAbort)
	s.send(visits[150:180])
	look := s.awaitRows(180)
	s.matches(look, visits[:180])
	if look.Input.Lost != 0 {
		t.Errorf("%d offsets of markers and aborted records count as lost", look.Input.Lost)
	}
}

func TestLossToRetentionIsReported(t *testing.T) {
	s := newSite(t, fleet)
	ingest, _ := s.startStages()
	visits := simulated(30, 1)
	write := func(rows []arrowio.Row) {
		for own := range slices.Chunk(rows, 5) {
			s.produce(0, s.message(own...))
		}
	}
	write(visits[:50])
	s.awaitRows(50)
	s.stop(ingest)
	write(visits[50:])
	s.expire(0, 17)

	ingest = s.start("ingest")
	look := s.awaitRows(115)
	s.matches(look, slices.Concat(visits[:50], visits[85:]))
	s.mentions(ingest.log(), "DATA LOST", `"messages": 7`)
	s.mentions(fmt.Sprint(look.Warnings), "retention removed 7 messages")
	if counted := ingest.metric("meanwatch_lost_messages_total", ""); look.Input.Lost != 7 || counted != 7 {
		t.Errorf("lost: %d in the look and %g in the metric, want 7", look.Input.Lost, counted)
	}
}

func TestStagesRideOutAnOutage(t *testing.T) {
	t.Parallel()
	broker := cluster.Start(t, 1)
	s := siteOn(t, broker.Brokers(), fleet).connect()
	ingest, aggregator := s.startStages()
	impatient, visits := s.start("ingest"), simulated(40, 1)
	s.send(visits[:100])
	s.awaitRows(100)
	impatient.awaitReady()

	broker.Kill(0)
	for _, p := range []*process{ingest, aggregator} {
		p.awaitLog("Kafka is unavailable; retrying")
		s.await("it is alive but not ready", func() bool {
			return p.answers("/readyz", http.StatusServiceUnavailable) && p.answers("/healthz", http.StatusOK)
		})
	}
	s.stop(impatient)

	broker.Restart(0)
	s.send(visits[100:])
	s.matches(s.awaitRows(200), visits)
	ingest.awaitLog("Kafka is available again")
	ingest.awaitReady()
}
