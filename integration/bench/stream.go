package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// A streamRun is what one run of a contender measured. Processor time is in microseconds for each visit.
type streamRun struct{ rate, ownTime, brokerTime float64 }

// A streamContender copies or ingests one monitor's visits, and keeps the figures of its runs.
type streamContender struct {
	measure func() (streamRun, error)
	runs    []streamRun
}

func (c *streamContender) run() (rate float64, err error) {
	run, err := c.measure()
	c.runs = append(c.runs, run)
	return run.rate, err
}

// processorTime returns the medians of the contender's own time and of the broker's.
func (c *streamContender) processorTime() string {
	var own, broker []float64
	for _, run := range c.runs {
		own, broker = append(own, run.ownTime), append(broker, run.brokerTime)
	}
	return fmt.Sprintf("%.1f + %.1f µs", quantile(own, 0.5), quantile(broker, 0.5))
}

func compareStreams(r *rig) error {
	rows := slices.Collect(fleet(100_000).Rows())
	slices.SortFunc(rows, func(a, b arrowio.Row) int { return cmp.Compare(a.Time, b.Time) })
	heading("Visits in a message", "ingest", "Bare kafka-go", "ingest / bare", "Python", "ingest / Python", "ingest, as Arrow",
		"Processor time for a visit, own + broker's: ingest", "Bare", "Python", "ingest, as Arrow")
	for i, size := range strings.Split(*sizes, ",") {
		each, err := strconv.Atoi(size)
		if err != nil || each < 1 {
			return fmt.Errorf("-each has %q, which is not a number of visits", size)
		}
		if err := r.compareAt(each, rows, i == 0); err != nil {
			return err
		}
	}
	if !*delays {
		return nil
	}
	return r.delay()
}

// compareAt prints the row of the table for messages of so many visits. A broker that is new spends its
// first runs compiling itself, on the contenders' cores, so those are not measured.
func (r *rig) compareAt(each int, rows []arrowio.Row, newBroker bool) error {
	monitor := fmt.Sprint("each-", each)
	messages, err := r.fill(monitor, rows, each)
	if err != nil {
		return err
	}
	copies := 0
	peer := func(command func(source, target string) *exec.Cmd) *streamContender {
		return &streamContender{measure: func() (streamRun, error) {
			copies++
			target := r.Name(fmt.Sprint(monitor, ".copy-", copies))
			return r.rate(target, messages, len(rows), func() (*process, error) { return start(command(r.Visits(monitor), target)) })
		}}
	}
	ingestAs := func(format string) *streamContender {
		own := *r
		own.format = format
		return &streamContender{measure: func() (streamRun, error) {
			return r.rate(r.Changelog(monitor), len(rows), len(rows), func() (*process, error) { return own.stage("ingest", monitor, "10s") })
		}}
	}
	ingest, asArrow := ingestAs("compact"), ingestAs("arrow")
	bare := peer(func(source, target string) *exec.Cmd {
		return exec.Command(os.Args[0], "copy", r.broker, source, target)
	})
	forward := peer(func(source, target string) *exec.Cmd { return python(r.ctx, "forward.py", r.broker, source, target) })
	if newBroker {
		if _, err := alternate(ingest.run, bare.run); err != nil {
			return err
		}
		ingest.runs, bare.runs = nil, nil
	}
	rates, err := alternate(ingest.run, bare.run, forward.run, asArrow.run)
	if err != nil {
		return err
	}
	fmt.Printf("| %d | %.0f/s | %.0f/s | %.2f | %.0f/s | %.2f | %.0f/s | %s | %s | %s | %s |\n",
		each, rates[0], rates[1], rates[0]/rates[1], rates[2], rates[0]/rates[2], rates[3],
		ingest.processorTime(), bare.processorTime(), forward.processorTime(), asArrow.processorTime())
	return nil
}

// fill writes rows to a monitor's visits, each in its subject's partition, and counts the messages.
func (r *rig) fill(monitor string, rows []arrowio.Row, each int) (count int, err error) {
	if _, err := r.EnsureVisits(r.ctx, monitor); err != nil {
		return 0, err
	}
	for partition := range partitions {
		own := slices.DeleteFunc(slices.Clone(rows), func(row arrowio.Row) bool { return kafkaio.PartitionFor([]byte(row.Subject), partitions) != partition })
		var messages []kafkaio.Message
		for chunk := range slices.Chunk(own, each) {
			value, err := arrowio.AppendVisits(nil, chunk)
			if err != nil {
				return 0, err
			}
			messages = append(messages, kafkaio.Message{Key: []byte(chunk[0].Subject), Value: value})
		}
		if err := r.Produce(r.ctx, r.Visits(monitor), partition, messages); err != nil {
			return 0, err
		}
		count += len(messages)
	}
	return count, nil
}

// rate returns a contender's visits a second while it writes from 10% to 90% of its records, which
// leaves out its start. Its topic is deleted afterwards.
func (r *rig) rate(topic string, records, visits int, startContender func() (*process, error)) (run streamRun, err error) {
	if err := r.Ensure(r.ctx, kafkaio.Topic{Name: topic, Partitions: partitions, Config: map[string]string{"retention.ms": "-1"}}); err != nil {
		return run, err
	}
	written := func() (share float64, err error) {
		for partition := range partitions {
			_, end, err := r.Bounds(r.ctx, topic, partition)
			if err != nil {
				return 0, err
			}
			share += float64(end) / float64(records)
		}
		return share, nil
	}
	// Asking once waits until the partitions have leaders. The bare copy would fail without them.
	if _, err := written(); err != nil {
		return run, err
	}
	p, err := startContender()
	if err != nil {
		return run, err
	}
	var began time.Time
	var first, ownBefore, brokerBefore float64
	err = r.await(p, func() (bool, error) {
		done, err := written()
		if began.IsZero() && done >= 0.1 {
			ownBefore, brokerBefore = p.microseconds(), r.kafka.microseconds()
			began, first = time.Now(), done
		}
		if done < 0.9 {
			return false, err
		}
		moved := (done - first) * float64(visits)
		run.rate = moved / time.Since(began).Seconds()
		run.ownTime, run.brokerTime = (p.microseconds()-ownBefore)/moved, (r.kafka.microseconds()-brokerBefore)/moved
		return true, err
	})
	p.stop()
	return run, errors.Join(err, r.remove(topic))
}

func (r *rig) remove(topics ...string) error {
	_, err := (&kafka.Client{Addr: kafka.TCP(r.broker)}).DeleteTopics(r.ctx, &kafka.DeleteTopicsRequest{Topics: topics})
	time.Sleep(2 * time.Second) // The broker deletes in the background, which would slow the next run.
	return err
}

// delay measures the time from sending a visit to reading a look that has it.
func (r *rig) delay() error {
	const monitor, subjects, probes = "delay", 500, 100
	rows := slices.Collect(fleet(subjects).Rows())
	if _, err := r.fill(monitor, rows, 1); err != nil {
		return err
	}
	for _, program := range []string{"ingest", "aggregator"} {
		p, err := r.stage(program, monitor, "10ms")
		if err != nil {
			return err
		}
		defer p.stop()
	}
	sender, err := r.Sender(r.ctx, monitor)
	if err != nil {
		return err
	}
	var delays []float64
	var sent time.Time
	expected, enough := len(rows), errors.New("enough")
	err = r.Follow(r.ctx, feed.Estimates, feed.Following{Back: -1}, func(m kafkaio.Message) error {
		looks, err := arrowio.Decode[schemas.EstimateRecord](m.Value)
		if err != nil || looks[0].Visits < expected {
			return err
		}
		if !sent.IsZero() {
			delays = append(delays, 1000*time.Since(sent).Seconds())
		}
		if len(delays) == probes {
			return enough
		}
		time.Sleep(50 * time.Millisecond)
		probe := rows[len(delays)]
		probe.Subject, expected, sent = fmt.Sprint("probe-", expected), expected+1, time.Now()
		return errors.Join(sender.Send(probe), sender.Flush())
	})
	if !errors.Is(err, enough) {
		return err
	}
	fmt.Printf("\nFrom a visit to its result, at %d subjects with every: 10ms: median %.0f ms, 95th percentile %.0f ms.\n",
		subjects, quantile(delays, 0.5), quantile(delays, 0.95))
	return nil
}
