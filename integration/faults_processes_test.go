//go:build slow && unix

package integration

// The faults of this file kill or pause a process. Each returns how much work it caught in flight.

import (
	"fmt"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/meanwatch/meanwatch/arrowio"
)

// strikeIngest returns how many rows of the victim's partitions it had not finished.
func (r *faultRun) strikeIngest(wave []arrowio.Row, signal syscall.Signal) int {
	i, messages := r.random.IntN(2), r.record(wave)
	owned := slices.DeleteFunc(slices.Clone(allPartitions), func(partition int) bool {
		_, has := r.ingests[i].series("meanwatch_lag_messages")[fmt.Sprintf(`{monitor="fleet",partition="%d",stage="ingest"}`, partition)]
		return !has
	})
	r.must(r.burst(messages))
	dawdle(2 * time.Millisecond)
	r.ingests[i].signal(signal)
	unfinished := total(owned, r.unread)
	if signal == syscall.SIGKILL {
		r.ingests[i] = r.start("ingest")
		return unfinished
	}
	// The victim wakes with stale work in hand, which its successor has done and gone beyond.
	r.await("the other ingest takes over", func() bool { return len(r.ingests[1-i].series("meanwatch_lag_messages")) == 4 })
	r.sendAll(wave[len(wave)/2:])
	r.awaitIngested()
	r.ingests[i].signal(syscall.SIGCONT)
	r.await("the paused ingest rejoins", func() bool { return len(r.ingests[1-i].series("meanwatch_lag_messages")) == 2 })
	return unfinished
}

// strikeAggregator returns how many rows had been sent, and were not yet in a look.
func (r *faultRun) strikeAggregator(wave []arrowio.Row, signal syscall.Signal) int {
	i := 0
	if watching(r.aggregators[1]) {
		i = 1
	}
	r.must(r.burst(r.record(wave)))
	dawdle(20 * time.Millisecond)
	r.aggregators[i].signal(signal)
	input := r.newest().Input
	unfinished := r.rowsSent() - input.Rows - input.Lost
	if signal == syscall.SIGKILL {
		r.aggregators[i] = r.start("aggregator")
		return unfinished
	}
	r.await("the other aggregator takes over", func() bool { return watching(r.aggregators[1-i]) })
	r.aggregators[i].signal(syscall.SIGCONT)
	return unfinished
}

// strikeBroker returns how many rows were on their way to the changelog when the broker had died.
func (r *faultRun) strikeBroker(wave []arrowio.Row) int {
	accepted := func() int {
		return int(r.ingests[0].metric("meanwatch_accepted_rows_total", "") + r.ingests[1].metric("meanwatch_accepted_rows_total", ""))
	}
	r.awaitIngested()
	victim, before, messages := r.random.IntN(len(r.brokers)), accepted(), r.record(wave)
	var sending errgroup.Group
	sending.Go(func() error { return r.burst(messages) })
	dawdle(3 * time.Millisecond)
	r.cluster.Kill(victim)
	unfinished := len(wave) - (accepted() - before)
	if len(r.brokers) > 1 {
		r.must(sending.Wait())
		r.awaitIngested() // on the others
	}
	r.cluster.Restart(victim)
	r.must(sending.Wait())
	return unfinished
}
