package pipeline

// This file starts and stops an ingest's workers as its group hands out partitions. The worker of a
// partition that stays goes on through a rebalance with its state, as if there had been none.

import (
	"context"
	"maps"
	"slices"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

// serveGeneration brings the workers into line with a session's partitions, and returns when its generation
// ends. The workers run under the session's tenure and not under ctx, so they go on while the group rebalances.
func (in *ingest) serveGeneration(ctx context.Context, session *kafkaio.Session, shares []*monitorShare) {
	assigned := func(share *monitorShare) []int { return session.Partitions[in.feed.Visits(share.monitor.Name)] }
	// The old workers stop before the session is shared, so that none commits a partition that the session lacks.
	for _, share := range shares {
		share.keepOnly(assigned(share))
	}
	in.session.Store(session)
	for _, share := range shares {
		share.acquire(session.Tenure, assigned(share))
	}
	if !session.Interim {
		in.health.set(groupTask, nil)
	}
	<-ctx.Done()
	in.health.set(groupTask, errNotJoined)
	if session.Tenure.Err() != nil {
		releaseAll(shares)
	}
}

// monitorShare is an ingest's work on its partitions of one monitor.
//
// Its invariant is that a worker's state is used only while no other instance can have been given its
// partition. Each worker runs under the tenure in which it was started, which ends when that is in doubt.
type monitorShare struct {
	in      *ingest
	monitor config.Monitor
	workers map[int]*task // by partition
	shared  *sharedView

	// placement is nil if the monitor has no coefficient blocks, or this instance has none of its partitions.
	// Otherwise the task tracking keeps it up to date, and trackedFor is the assignment that it was started for.
	placement  *placement
	tracking   *task
	trackedFor []int
}

func newMonitorShare(in *ingest, m config.Monitor) *monitorShare {
	return &monitorShare{in: in, monitor: m, workers: map[int]*task{}, shared: newSharedView(m)}
}

func releaseAll(shares []*monitorShare) {
	for _, share := range shares {
		share.keepOnly(nil)
	}
}

// keepOnly stops the workers of all other partitions, and drops their state. It also drops a worker whose
// tenure has ended, even if its partition is assigned, since another instance may have had that meanwhile.
func (s *monitorShare) keepOnly(assigned []int) {
	var released []int
	for _, partition := range slices.Sorted(maps.Keys(s.workers)) {
		worker := s.workers[partition]
		if slices.Contains(assigned, partition) && worker.ctx.Err() == nil {
			continue
		}
		worker.stop()
		delete(s.workers, partition)
		s.in.metrics.forget(s.monitor.Name, partition)
		released = append(released, partition)
	}
	if len(released) == 0 {
		return
	}
	s.in.log.Info("released", zap.String("monitor", s.monitor.Name), zap.Ints("partitions", released))
	s.shared.forgetWindow()
	if len(s.workers) == 0 && s.placement != nil {
		s.tracking.stop()
		s.placement, s.tracking, s.trackedFor = nil, nil, nil
	}
}

// acquire starts a worker for each assigned partition that has none.
func (s *monitorShare) acquire(tenure context.Context, assigned []int) {
	s.restartTracking(tenure, assigned)
	var added []int
	for _, partition := range assigned {
		if s.workers[partition] == nil {
			s.workers[partition] = s.startWorker(tenure, partition)
			added = append(added, partition)
		}
	}
	if len(added) > 0 {
		s.in.log.Info("assigned", zap.String("monitor", s.monitor.Name), zap.Ints("partitions", assigned), zap.Ints("restoring", added))
	}
}

// startWorker ingests a partition until the task is stopped. Each attempt begins with an empty ledger.
func (s *monitorShare) startWorker(tenure context.Context, partition int) *task {
	in, placement := s.in, s.placement
	name := partitionTask(s.monitor.Name, partition)
	in.health.set(name, errRestoring)
	return startTask(tenure, func(ctx context.Context) {
		in.supervise(ctx, s.monitor.Name, name, func(ready func()) error {
			l := newLedger(s.monitor, in.config.Limits, partition, s.shared)
			if err := l.blocks.usePlacement(ctx, placement); err != nil {
				return err
			}
			if placement != nil {
				defer placement.stopSkipping() // The worker may have rebuilt records, or found another log.
			}
			return in.newWorker(ctx, l).run(ctx, ready)
		})
	})
}

// restartTracking has the placement follow the partitions that this instance does not own. It does
// nothing if the assignment is the same as before, or the monitor has no coefficient blocks.
func (s *monitorShare) restartTracking(tenure context.Context, owned []int) {
	if slices.Equal(owned, s.trackedFor) || newBlocks(s.monitor) == nil {
		return
	}
	if s.placement == nil {
		s.placement = s.in.newPlacement(s.monitor.Name)
	} else {
		s.tracking.stop()
		s.placement.stopSkipping()
	}
	placement := s.placement
	s.trackedFor = owned
	s.tracking = startTask(tenure, func(ctx context.Context) { s.in.trackPlacement(ctx, placement, s.monitor.Name, owned) })
}
