package alerting

import (
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

const (
	rowsToJudgeFrom = 20
	// rowsToClearFrom is more, because a few rows are often clean by chance while a surge goes on.
	rowsToClearFrom = 100
	// calmSurge is the share of its limit that a surge must fall to, so that its alert does not flap.
	calmSurge = 0.5
)

func (r *Rule) silence(_ *schemas.Watch, t tick) reading {
	now, tally := t.now, t.tally
	if r.State.Began.IsZero() {
		r.State.Began = now
	}
	last, limit := tally.LastVisit, r.Monitor.Alerts.Silence.Duration
	if last.IsZero() {
		last = r.State.Began
	}
	if limit > 0 && now.Sub(last) > limit {
		return reading{fire: true, alert: schemas.Alert{Summary: "no visit has been accepted since " + last.UTC().Format(time.RFC3339)}}
	}
	return reading{calm: true, alert: schemas.Alert{Summary: "visits are arriving again"}}
}

func (r *Rule) rejects(*schemas.Watch, tick) reading {
	read := surge(r.State.RejectedShare, r.Monitor.Alerts.Rejects, "of recent rows were rejected")
	if read.fire {
		read.alert.Summary += "; meanwatch tail rejects shows why"
	}
	return read
}

func (r *Rule) missing(*schemas.Watch, tick) reading {
	return surge(r.State.FilledShare, r.Monitor.Alerts.Missing, "of recent values were missing and have been interpolated")
}

// judgeInput updates the shares of rejected rows and of missing values, once enough rows have come.
func (r *Rule) judgeInput(now time.Time, tally schemas.Tally) {
	s := &r.State
	if tally.Rows < s.Judged.Rows { // the count has started again
		s.Judged = tally
	}
	rows, needed := tally.Rows-s.Judged.Rows, rowsToJudgeFrom
	if slices.ContainsFunc(s.Watches, surging) {
		needed = rowsToClearFrom
	}
	if rows < needed {
		return
	}
	rejected, late := tally.Rejected-s.Judged.Rejected, tally.Late-s.Judged.Late
	surges := late > 0 && float64(rejected)/float64(rows) > r.Monitor.Alerts.Rejects
	if !r.latenessLasts(now, surges) {
		rejected -= late
	}
	s.RejectedShare = float64(rejected) / float64(rows)
	s.FilledShare = float64(tally.Filled-s.Judged.Filled) / float64(max(1, tally.Values-s.Judged.Values))
	s.Judged = tally
}

// latenessLasts notes whether late rows are part of a surge, and reports whether they have kept coming.
// Until then they are taken for the old rows of a history that is being loaded.
func (r *Rule) latenessLasts(now time.Time, surges bool) bool {
	const (
		spellTicks, longestSpell = 60, 30 * time.Minute
		lastingSpells            = 3
		forgottenAfter           = 48 * time.Hour
	)
	s := &r.State
	switch since := now.Sub(s.LateAt); {
	case surges && since >= min(spellTicks*r.Monitor.Every.Duration, longestSpell):
		s.LateSpells, s.LateAt = s.LateSpells+1, now
	case !surges && since > forgottenAfter:
		s.LateSpells = 0
	}
	return s.LateSpells >= lastingSpells
}

func surging(w schemas.Watch) bool {
	return !w.Since.IsZero() && (w.Cause == schemas.CauseRejects || w.Cause == schemas.CauseMissing)
}

func surge(share, limit float64, what string) reading {
	return reading{fire: share > limit, calm: share <= calmSurge*limit || limit == 1, alert: schemas.Alert{Summary: fmt.Sprintf("%.3g%% %s", 100*share, what)}}
}
