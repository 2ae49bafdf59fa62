package pipeline

// This file starts and stops an ingest's work on partitions as its group hands them out. The work on
// a partition that it keeps goes on through a rebalance, with its state, as if there had been none.

import (
	"context"
	"maps"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/pipeline/config"
)

// A task is a goroutine that can be stopped.
type task struct {
	ctx    context.Context
	cancel context.CancelFunc
	done   chan struct{}
}

func startTask(ctx context.Context, work func(context.Context)) *task {
	t := &task{done: make(chan struct{})}
	t.ctx, t.cancel = context.WithCancel(ctx)
	go func() {
		defer close(t.done)
		work(t.ctx)
	}()
	return t
}

// stop returns once the goroutine has.
func (t *task) stop() {
	t.cancel()
	<-t.done
}

// monitorShare is an ingest's work on its partitions of one monitor.
type monitorShare struct {
	in         *ingest
	monitor    config.Monitor
	partitions map[int]*task
	shared     *neighbours
	// placement is nil while no blocks are written. tracking keeps it up to date for the partitions in tracked.
	placement *placement
	tracking  *task
	tracked   []int
}

func newMonitorShare(in *ingest, m config.Monitor) *monitorShare {
	return &monitorShare{in: in, monitor: m, partitions: map[int]*task{}, shared: newNeighbours(m)}
}

func releaseAll(shares []*monitorShare) {
	for _, share := range shares {
		share.keepOnly(nil)
	}
}

// keepOnly stops the work on all other partitions, and drops their state. So it does for a partition
// whose tenure has ended, since another instance may have had that in the meantime.
func (s *monitorShare) keepOnly(assigned []int) {
	var released []int
	for _, partition := range slices.Sorted(maps.Keys(s.partitions)) {
		work := s.partitions[partition]
		if slices.Contains(assigned, partition) && work.ctx.Err() == nil {
			continue
		}
		work.stop()
		delete(s.partitions, partition)
		s.in.metrics.forget(s.monitor.Name, partition)
		released = append(released, partition)
	}
	if len(released) == 0 {
		return
	}
	s.in.log.Info("released", zap.String("monitor", s.monitor.Name), zap.Ints("partitions", released))
	s.shared.forgetWindow()
	if len(s.partitions) == 0 && s.placement != nil {
		s.tracking.stop()
		s.placement, s.tracking, s.tracked = nil, nil, nil
	}
}

// acquire restores and follows those of the assigned partitions that it is not working on yet.
func (s *monitorShare) acquire(tenure context.Context, assigned []int) {
	s.trackPlacement(tenure, assigned)
	var added []int
	for _, partition := range assigned {
		if s.partitions[partition] == nil {
			s.partitions[partition] = s.start(tenure, partition)
			added = append(added, partition)
		}
	}
	if len(added) > 0 {
		s.in.log.Info("assigned", zap.String("monitor", s.monitor.Name), zap.Ints("partitions", assigned), zap.Ints("restoring", added))
	}
}

func (s *monitorShare) start(tenure context.Context, partition int) *task {
	in, placement, name := s.in, s.placement, partitionTask(s.monitor.Name, partition)
	in.health.set(name, errRestoring)
	return startTask(tenure, func(ctx context.Context) {
		in.supervise(ctx, s.monitor.Name, name, func(ready func()) error {
			l := newLedger(s.monitor, in.config.Limits, partition, s.shared)
			if err := l.blocks.follow(ctx, placement); err != nil {
				return err
			}
			return in.follow(ctx, l, ready)
		})
	})
}

// trackPlacement has the placement follow the partitions that this instance does not own, if the monitor has blocks.
func (s *monitorShare) trackPlacement(tenure context.Context, owned []int) {
	if slices.Equal(owned, s.tracked) || newBlocks(s.monitor) == nil {
		return
	}
	if s.placement == nil {
		s.placement = s.in.newPlacement(s.monitor.Name)
	} else {
		s.tracking.stop()
	}
	placement := s.placement
	s.tracked = owned
	s.tracking = startTask(tenure, func(ctx context.Context) { s.in.trackPlacement(ctx, placement, s.monitor.Name, owned) })
}
