package alerting

import (
	"fmt"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/schemas"
)

// The shares of rejected rows and of missing values are computed once this many new rows have come.
const (
	rowsToJudgeFrom = 20
	// rowsToClearFrom applies while either alert is firing. It is more, because a few rows are often clean by chance.
	rowsToClearFrom = 100
)

// readSilence judges whether no visit has been accepted for too long. Before any visit, it counts from the rule's first tick.
func (r *Rule) readSilence(_ *schemas.Watch, t tick) reading {
	if r.State.Began.IsZero() {
		r.State.Began = t.now
	}
	limit := r.Monitor.Alerts.Silence.Duration
	if limit <= 0 {
		return reading{off: true}
	}
	last := t.tally.LastVisit
	if last.IsZero() {
		last = r.State.Began
	}
	if t.now.Sub(last) > limit {
		return reading{fire: true, alert: schemas.Alert{Summary: "no visit has been accepted since " + last.UTC().Format(time.RFC3339)}}
	}
	return reading{calm: true, alert: schemas.Alert{Summary: "visits are arriving again"}}
}

// readRejects judges the share of recent rows that were rejected.
func (r *Rule) readRejects(*schemas.Watch, tick) reading {
	read := readShare(r.State.RejectedShare, r.Monitor.Alerts.Rejects, "of recent rows were rejected")
	if read.fire {
		read.alert.Summary += "; meanwatch tail rejects shows why"
	}
	return read
}

// readMissing judges the share of recent values that were interpolated.
func (r *Rule) readMissing(*schemas.Watch, tick) reading {
	return readShare(r.State.FilledShare, r.Monitor.Alerts.Missing, "of recent values were missing and have been interpolated")
}

// readShare compares a share with its limit. A limit of 1 turns the alert off.
func readShare(share, limit float64, ofWhat string) reading {
	if limit == 1 {
		return reading{off: true}
	}
	return reading{
		fire:  share > limit,
		calm:  share <= calmShare*limit,
		alert: schemas.Alert{Summary: fmt.Sprintf("%.3g%% %s", 100*share, ofWhat)},
	}
}

// updateInputShares computes the shares of rejected rows and of missing values among the rows that have come
// since it last did. With too few new rows it keeps the old shares, so a firing alert is held.
func (r *Rule) updateInputShares(now time.Time, tally schemas.Tally) {
	s := &r.State
	if tally.Rows < s.Judged.Rows { // The count has started again.
		s.Judged = tally
	}
	needed := rowsToJudgeFrom
	if slices.ContainsFunc(s.Watches, firingForAShare) {
		needed = rowsToClearFrom
	}
	rows := tally.Rows - s.Judged.Rows
	if rows < needed {
		return
	}
	rejected, late := tally.Rejected-s.Judged.Rejected, tally.Late-s.Judged.Late
	lateSurge := late > 0 && float64(rejected)/float64(rows) > r.Monitor.Alerts.Rejects
	if !r.latenessLasts(now, lateSurge) {
		rejected -= late
	}
	s.RejectedShare = float64(rejected) / float64(rows)
	s.FilledShare = float64(tally.Filled-s.Judged.Filled) / float64(max(1, tally.Values-s.Judged.Values))
	s.Judged = tally
}

func firingForAShare(w schemas.Watch) bool {
	return firing(w) && (w.Cause == schemas.CauseRejects || w.Cause == schemas.CauseMissing)
}

// latenessLasts reports whether late rows have kept coming for long enough to count as rejects. Until then they
// are taken for the old rows of a history that is being loaded.
//
// lateSurge says that the recent rejects are over the limit and include late rows. Such a surge counts as a
// new spell of lateness if the last one began long enough ago, and the third spell makes the result true.
func (r *Rule) latenessLasts(now time.Time, lateSurge bool) bool {
	const (
		spellTicks     = 60
		longestSpell   = 30 * time.Minute
		lastingSpells  = 3
		forgottenAfter = 48 * time.Hour
	)
	s := &r.State
	switch since := now.Sub(s.LateAt); {
	case lateSurge && since >= min(spellTicks*r.Monitor.Every.Duration, longestSpell):
		s.LateSpells++
		s.LateAt = now
	case !lateSurge && since > forgottenAfter:
		s.LateSpells = 0
	}
	return s.LateSpells >= lastingSpells
}
