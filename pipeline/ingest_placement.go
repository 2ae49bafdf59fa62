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

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/sleep"
)

// placement knows which partitions hold each subject's records. A ledger sees one partition, so its
// coefficient block is right only for a subject that has records in no other. Added partitions,
// messages without a key and clients with different partitioners all scatter subjects.
//
// It reads the keys of the whole changelog once, and then follows the partitions of other instances.
// It learns of this instance's own records through allowsBlock.
type placement struct {
	log      *zap.Logger
	withheld prometheus.Counter
	// settled is closed once the changelog has been read to its end, or reading it has failed.
	settled chan struct{}
	settle  sync.Once

	mu       sync.Mutex
	homes    map[string]int // each subject's only partition, or scattered
	complete bool           // whether homes is up to date with the changelog
	logged   time.Time      // when a withheld block was last logged
	// next says how far each partition has been read, in the topic with that id.
	next    map[int]int64
	topicID string
	// ownAndRead holds the partitions that this instance owns, and has read since it got them. It knows of
	// their later records because it writes them.
	ownAndRead map[int]bool
}

// scattered is the home of a subject that has records in more than one partition.
const scattered = -1

func (in *ingest) newPlacement(monitor string) *placement {
	return &placement{
		log: in.log.With(zap.String("monitor", monitor)), withheld: in.counts.withheld.WithLabelValues(monitor),
		settled: make(chan struct{}), homes: map[string]int{}, next: map[int]int64{}, ownAndRead: map[int]bool{},
	}
}

// trackPlacement keeps a placement up to date until ctx ends. A later call goes on from where this one stopped.
func (in *ingest) trackPlacement(ctx context.Context, p *placement, monitor string, owned []int) {
	in.supervise(ctx, monitor, monitor+" coefficient blocks", func(ready func()) error {
		err := in.readPlacement(ctx, p, monitor, owned, ready)
		if ctx.Err() == nil {
			p.setComplete(false)
			p.rewind()
		}
		return err
	})
}

// readPlacement returns only when it fails, or when ctx ends.
func (in *ingest) readPlacement(ctx context.Context, p *placement, monitor string, owned []int, ready func()) error {
	topic := in.feed.Changelog(monitor)
	topicID, err := in.feed.TopicID(ctx, topic, 0)
	if err != nil {
		return err
	}
	if topicID != p.topicID {
		p.topicID = topicID
		p.rewind()
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		// Partitions may be added to the changelog after those of the visits topic, and that causes no rebalance.
		// So keep looking for new ones.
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
				next, err := in.feed.Scan(ctx, topic, partition, p.position(partition), note)
				if err != nil {
					return err
				}
				if slices.Contains(owned, partition) {
					p.setOwnAndRead(partition)
				} else {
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

// follow notes the records that another instance writes to a partition.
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

// position returns the offset to read a partition from.
func (p *placement) position(partition int) int64 {
	p.mu.Lock()
	defer p.mu.Unlock()
	if next, begun := p.next[partition]; begun {
		return next
	}
	return kafkaio.First
}

// rewind has all partitions read from their start again.
func (p *placement) rewind() {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.next)
	clear(p.ownAndRead)
}

func (p *placement) setOwnAndRead(partition int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ownAndRead[partition] = true
}

// stopSkipping keeps skipOwn from moving on in any partition, until that has been read again. It is called
// when records may come that allowsBlock is not told of: from another instance, or from a repair.
func (p *placement) stopSkipping() {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.ownAndRead)
}

// skipOwn moves past the records that this instance has written to a partition, up to an offset. Otherwise the
// next rebalance would have them all read, and the records of other instances would go unseen meanwhile.
func (p *placement) skipOwn(partition int, end int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.ownAndRead[partition] {
		p.next[partition] = end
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
	p.next[partition] = batch.Next
	for _, message := range batch.Messages {
		if subject, found := changelog.SubjectOf(message); found {
			p.note(subject, partition)
		}
	}
}

// note records that a subject has a record in a partition. The caller holds the lock.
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
