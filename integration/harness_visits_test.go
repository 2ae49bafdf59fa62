package integration

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
)

// simulated returns five visits of eight points for each subject, at times from 0 to 1, with a mean of zero.
func simulated(subjects int, seed uint64) []arrowio.Row {
	return slices.Collect(simulate.Design{Subjects: subjects, Points: 8, Visits: 5, Mean: "zero", Amplitude: 1, Seed: seed}.Rows())
}

// raised returns corrections of visits.
func raised(rows []arrowio.Row, by func(time float64) float64) []arrowio.Row {
	rows = slices.Clone(rows)
	for i, row := range rows {
		rows[i].Profile = slices.Clone(row.Profile)
		for j := range row.Profile {
			rows[i].Profile[j] += by(row.Time)
		}
	}
	return rows
}

func corrected(rows []arrowio.Row) []arrowio.Row {
	return raised(rows, func(float64) float64 { return 0.25 })
}

func retracted(rows []arrowio.Row) (out []arrowio.Row) {
	for _, row := range rows {
		out = append(out, arrowio.Row{Subject: row.Subject, Time: row.Time, Op: sufficient.Retract})
	}
	return out
}

func erasure(subject string) []arrowio.Row {
	return []arrowio.Row{{Subject: subject, Time: math.NaN(), Op: sufficient.Erase}}
}

// remaining returns the visits that a history of rows leaves.
func remaining(history []arrowio.Row) (rows []arrowio.Row) {
	type visit struct {
		subject string
		time    float64
	}
	settled, erased := map[visit]bool{}, map[string]bool{}
	for _, row := range slices.Backward(history) {
		if row.Op == sufficient.Erase {
			erased[row.Subject] = true
		}
		if v := (visit{row.Subject, row.Time}); !erased[row.Subject] && !settled[v] {
			settled[v] = true
			if row.Op == sufficient.Upsert {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// partitions creates the visits topic if need be, and returns its number of partitions.
func (s *site) partitions() int {
	s.Helper()
	return testkit.Must(s.feed.EnsureVisits(s.ctx, s.monitor))(s)
}

// message returns rows as one message.
func (s *site) message(rows ...arrowio.Row) kafkaio.Message {
	s.Helper()
	return kafkaio.Message{Key: []byte(rows[0].Subject), Value: testkit.Must(arrowio.AppendVisits(nil, rows))(s)}
}

// produce writes messages to one partition of the visits topic.
func (s *site) produce(partition int, messages ...kafkaio.Message) {
	s.Helper()
	s.partitions()
	s.must(s.feed.Produce(s.ctx, s.feed.Visits(s.monitor), partition, messages))
}

// keyed returns a message for each row, by the partition of its subject.
func (s *site) keyed(rows []arrowio.Row) [][]kafkaio.Message {
	s.Helper()
	messages := make([][]kafkaio.Message, s.partitions())
	for _, row := range rows {
		partition := kafkaio.PartitionFor([]byte(row.Subject), len(messages))
		messages[partition] = append(messages[partition], s.message(row))
	}
	return messages
}

// send writes rows as sensors do: one to a message, keyed by subject.
func (s *site) send(rows []arrowio.Row) {
	s.Helper()
	for partition, messages := range s.keyed(rows) {
		s.produce(partition, messages...)
	}
}

// waves cuts visits into shuffled parts. Each also repeats, corrects and retracts some of the one before.
func waves(visits []arrowio.Row, count int) (all [][]arrowio.Row) {
	visits = slices.Clone(visits)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(visits), func(i, j int) { visits[i], visits[j] = visits[j], visits[i] })
	var last []arrowio.Row
	for part := range slices.Chunk(visits, (len(visits)+count-1)/count) {
		tenth := len(last) / 10
		all = append(all, slices.Concat(part, last[:tenth], corrected(last[tenth:2*tenth]), retracted(last[2*tenth:][:tenth/10])))
		last = part
	}
	return all
}
