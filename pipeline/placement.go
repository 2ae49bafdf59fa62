package pipeline

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/internal/changelog"
	"github.com/meanwatch/meanwatch/internal/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// placement knows which partitions hold each subject's records. A ledger sees one partition, so its
// coefficient block is right only for a subject that has records in no other. Added partitions,
// messages without a key and clients with different partitioners all scatter subjects.
//
// It reads the keys of the whole changelog, and then follows the partitions of other instances.
// This instance's ledgers tell it of their own records.
type placement struct {
	log      *zap.Logger
	withheld prometheus.Counter
	// settled is closed once the changelog has been read to its end, or reading it has failed.
	settled chan struct{}
	settle  sync.Once

	mu       sync.Mutex
	homes    map[string]int // each subject's only partition, or scattered
	complete bool           // whether homes is up to date with the changelog
	logged   time.Time
}

const scattered = -1

// trackPlacement starts a task that keeps a placement up to date until ctx ends. It returns nil if
// this instance writes no blocks for the monitor.
func (in *ingest) trackPlacement(ctx context.Context, tasks *sync.WaitGroup, m config.Monitor, owned []int) *placement {
	if len(owned) == 0 || newBlocks(m) == nil {
		return nil
	}
	p := &placement{
		log: in.log.With(zap.String("monitor", m.Name)), withheld: in.counts.withheld.WithLabelValues(m.Name),
		settled: make(chan struct{}), homes: map[string]int{},
	}
	tasks.Go(func() {
		in.supervise(ctx, m.Name, m.Name+" coefficient blocks", func(ready func()) error {
			err := in.readPlacement(ctx, p, m.Name, owned, ready)
			if ctx.Err() == nil {
				p.setComplete(false)
			}
			return err
		})
	})
	return p
}

// readPlacement returns only when it fails, or when ctx ends.
func (in *ingest) readPlacement(ctx context.Context, p *placement, monitor string, owned []int, ready func()) error {
	topic := in.feed.Changelog(monitor)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		// The changelog may grow later than the visits topic, and so within a generation.
		for known := 0; ; {
			partitions, err := in.feed.Partitions(ctx, topic)
			if err != nil {
				return err
			}
			for ; known < partitions; known++ {
				partition := known
				note := func(batch kafkaio.Batch) error {
					p.noteBatch(partition, batch)
					return nil
				}
				next, err := in.feed.Scan(ctx, topic, partition, kafkaio.First, note)
				if err != nil {
					return err
				}
				if !slices.Contains(owned, partition) {
					group.Go(func() error { return p.follow(ctx, in.feed.Read(topic, partition, next), partition) })
				}
			}
			p.setComplete(true)
			ready()
			if err := sleep.For(ctx, 2*time.Second); err != nil {
				return err
			}
		}
	})
	return fmt.Errorf("find the partitions of each subject in %s: %w", topic, group.Wait())
}

func (p *placement) follow(ctx context.Context, source *kafkaio.Reader, partition int) error {
	defer source.Close()
	for {
		batch, err := source.Next(ctx)
		if err != nil {
			return err
		}
		p.noteBatch(partition, batch)
	}
}

func (p *placement) setComplete(complete bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.complete = complete
	p.settle.Do(func() { close(p.settled) })
}

func (p *placement) noteBatch(partition int, batch kafkaio.Batch) {
	defer batch.Release()
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, message := range batch.Messages {
		if subject, found := changelog.SubjectOf(message); found {
			p.note(subject, partition)
		}
	}
}

// note needs the lock.
func (p *placement) note(subject string, partition int) {
	if home, known := p.homes[subject]; !known {
		p.homes[subject] = partition
	} else if home != partition {
		p.homes[subject] = scattered
	}
}

// allowsBlock notes that a subject gets a record in a partition, and tells whether that partition's
// block is right. If it is not, the reason is logged, at most once a minute.
func (p *placement) allowsBlock(subject string, partition int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.note(subject, partition)
	var reason string
	switch {
	case p.homes[subject] == scattered:
		reason = "the subject has records in several partitions, because partitions were added or its messages are not all keyed and placed alike"
	case !p.complete:
		reason = "a partition of the changelog cannot be read, and may hold records of the subject"
	default:
		return true
	}
	p.withheld.Inc()
	if time.Since(p.logged) >= time.Minute {
		p.logged = time.Now()
		p.log.Warn("a coefficient block is withheld; looks are not affected", zap.String("subject", subject), zap.String("reason", reason))
	}
	return false
}
