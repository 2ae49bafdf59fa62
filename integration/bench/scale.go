package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/sufficient"
)

// usage is the most that a stage took over its runs, in bytes, and how long it took to restore.
type usage struct{ live, resident, restore float64 }

// measureScale measures the memory and the restore of both stages, with many subjects and with few.
func measureScale(r *rig) error {
	heading("Subjects", "Visits", "Profiles", "Look", "Aggregator: restore", "live heap", "peak memory", "Ingest: restore", "live heap", "peak memory")
	for _, each := range []int{0, 10_000} {
		// Both sizes mix as many subjects in a message, or the larger would have more records for each visit.
		mixed := min(10_000, *largest/10/cmp.Or(each, 7))
		for _, visits := range []int{*largest / 10, *largest} {
			design := fleet(visits / cmp.Or(each, 7))
			design.Visits = each
			if err := r.scale(design, mixed); err != nil {
				return err
			}
		}
	}
	return nil
}

// scale prints the row of one fleet. It sends the visits of mixed subjects at a time.
func (r *rig) scale(design simulate.Design, mixed int) error {
	monitor := fmt.Sprint("scale-", design.Subjects, "-", design.Visits)
	sender, err := r.Sender(r.ctx, monitor)
	if err != nil {
		return err
	}
	visits, err := sendInterleaved(design, mixed, sender.Send)
	err = errors.Join(err, sender.Flush())
	if err != nil {
		return err
	}

	var ingest, aggregator usage
	if err := r.observe("ingest", monitor, &ingest, func(page string) (bool, error) {
		return metric(page, "meanwatch_accepted_rows_total") >= float64(visits), nil
	}); err != nil {
		return err
	}
	var looks []float64
	restores, err := alternate(
		func() (float64, error) {
			err := r.observe("ingest", monitor, &ingest, func(string) (bool, error) { return true, nil })
			return ingest.restore, err
		},
		func() (float64, error) {
			// Each look is followed by a new visit, so that memory is measured over several.
			seen := 0.0
			err := r.observe("aggregator", monitor, &aggregator, func(page string) (bool, error) {
				count := metric(page, "meanwatch_looks_total")
				if count == seen {
					return false, nil
				}
				seen, looks = count, append(looks, metric(page, "meanwatch_look_seconds"))
				return seen >= 3, r.contribute(monitor, len(looks))
			})
			return aggregator.restore, err
		},
	)
	if err != nil {
		return err
	}
	raw := float64(8 * points * visits)
	size := func(bytes float64) string { return fmt.Sprintf("%.0f MB (%.2f×)", bytes/1e6, bytes/raw) }
	fmt.Printf("| %d | %d | %.0f MB | %.3g s | %.3g s | %s | %s | %.3g s | %s | %s |\n", design.Subjects, visits, raw/1e6, quantile(looks, 0.5),
		restores[1], size(aggregator.live), size(aggregator.resident), restores[0], size(ingest.live), size(ingest.resident))
	return r.remove(r.Visits(monitor), r.Changelog(monitor))
}

// sendInterleaved mixes subjects, as a fleet does, so that a subject's visits come in many messages.
func sendInterleaved(design simulate.Design, mixed int, send func(arrowio.Row) error) (visits int, err error) {
	var waiting []sufficient.Contribution
	flush := func() {
		for j := 0; len(waiting) > 0; j++ {
			waiting = slices.DeleteFunc(waiting, func(c sufficient.Contribution) bool { return j >= len(c.Changes) })
			for _, c := range waiting {
				err = cmp.Or(err, send(arrowio.Row{Subject: c.Subject, Time: c.Changes[j].Time, Profile: c.Changes[j].Profile}))
				visits++
			}
		}
	}
	for c := range design.Fleet() {
		waiting = append(waiting, c)
		if len(waiting) == mixed {
			flush()
		}
	}
	flush()
	return visits, err
}

// contribute adds a new subject's visit to the changelog, as ingest would.
func (r *rig) contribute(monitor string, n int) error {
	c := sufficient.Contribution{Subject: fmt.Sprint("probe-", n), Changes: []sufficient.Change{{Time: 0.5, Profile: make([]float64, points)}}}
	key := changelog.Key{Kind: changelog.Contribution, Subject: c.Subject}
	return r.Produce(r.ctx, r.Changelog(monitor), 0, []kafkaio.Message{{Key: key.Append(nil), Value: arrowio.AppendContribution(nil, c, nil, points)}})
}

// observe starts a stage and records its usage, until the stage is ready and done accepts its page of metrics.
func (r *rig) observe(program, monitor string, u *usage, done func(page string) (bool, error)) error {
	began, ready := time.Now(), false
	p, err := r.stage(program, monitor, "1s")
	if err != nil {
		return err
	}
	defer p.stop()
	return r.await(p, func() (bool, error) {
		if !ready && p.get("/readyz") != "" {
			ready, u.restore = true, time.Since(began).Seconds()
		}
		page := p.get("/metrics")
		u.live, u.resident = max(u.live, metric(page, "go_gc_heap_live_bytes")), max(u.resident, peakResident(p.cmd.Process.Pid))
		if !ready {
			return false, nil
		}
		return done(page)
	})
}

// peakResident asks Linux for the most memory that a process has had.
func peakResident(pid int) (bytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	_, _ = fmt.Sscan(rest, &bytes) // zero where there is no such file
	return 1024 * bytes
}
