package replay

import (
	"context"
	"reflect"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/alerting"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// ticker moves a rule through a monitor's ticks, with the same outcome as a step at each of them.
//
// While no row comes, most steps leave the rule as it was. The ticker finds the next one that does not
// by trying steps on a copy, and bisecting. That rests on one property of the rule: if a step at some
// tick would change it, then so would a step at any later tick instead.
type ticker struct {
	rule  alerting.Rule
	clock clock
	// report is called with each alert that fires or resolves.
	report func(schemas.Alert)
	// latest and tally are what each step is given.
	latest look.Result
	tally  schemas.Tally
	// last is the last tick that has passed.
	last int64
}

// step takes the rule's step at a tick, and reports whether any alert fired or resolved.
func (t *ticker) step(tick int64, fresh bool) bool {
	alerts := t.rule.Step(t.clock.timeOf(tick), t.latest, fresh, t.tally)
	for _, alert := range alerts {
		t.report(alert)
	}
	t.last = tick
	return len(alerts) > 0
}

// idleUntil passes the ticks up to and including end, at none of which a row comes.
func (t *ticker) idleUntil(ctx context.Context, end int64) error {
	// periodStart is the ticker as it was when the budget's period last began, unless an alert has come since.
	var periodStart *ticker
	for t.last < end && ctx.Err() == nil {
		next := firstWhere(t.last+1, end, func(tick int64) bool { return t.wouldChange(t.rule, tick) })
		if next > end {
			t.last = end
			break
		}
		horizon := t.rule.State.Horizon
		switch alerted := t.step(next, false); {
		case alerted:
			periodStart = nil
		case !t.rule.State.Horizon.Equal(horizon):
			if periodStart != nil {
				t.skipPeriods(*periodStart, end)
			}
			periodStart = new(*t)
		}
	}
	return ctx.Err()
}

// wouldChange tries a step at a tick on a copy of a rule, and reports whether it alerts or changes the rule.
func (t *ticker) wouldChange(rule alerting.Rule, tick int64) bool {
	trial := rule
	alerts := trial.Step(t.clock.timeOf(tick), t.latest, false, t.tally)
	return len(alerts) > 0 || !reflect.DeepEqual(&trial, &rule)
}

// skipPeriods crosses a long gap without stepping through each period of the false-alarm budget. It is called
// as a period begins, with the ticker as it was when the one before began.
//
// If the rule is the same but for the period's start, every further period will be the same again. That ends only
// when the passing of time itself changes the rule, as when a long alerts.silence runs out. So this finds the first
// period at whose start that has happened, and moves the ticker to the start of the one before.
func (t *ticker) skipPeriods(before ticker, end int64) {
	length := t.last - before.last
	if !reflect.DeepEqual(before.ruleAfter(length), t.rule) {
		return
	}
	moved := func(periods int64) bool { return t.wouldChange(t.ruleAfter(periods*length), t.last+periods*length) }
	skipped := length * (firstWhere(1, (end-t.last)/length, moved) - 1)
	t.rule, t.last = t.ruleAfter(skipped), t.last+skipped
}

// ruleAfter returns the rule with its budget's period put off by so many ticks.
func (t *ticker) ruleAfter(ticks int64) alerting.Rule {
	rule := t.rule
	rule.State.Horizon = time.UnixMicro(rule.State.Horizon.UnixMicro() + ticks*t.clock.every).UTC()
	return rule
}

// firstWhere returns the first number from lo to hi for which something holds, or else hi + 1.
// Once it holds, it must go on holding. The two ends are the usual answers, so they are tried first.
func firstWhere(lo, hi int64, holds func(int64) bool) int64 {
	if lo > hi || !holds(hi) {
		return hi + 1
	}
	for probe := lo; lo < hi; probe = lo + (hi-lo)/2 {
		if holds(probe) {
			hi = probe
		} else {
			lo = probe + 1
		}
	}
	return hi
}
