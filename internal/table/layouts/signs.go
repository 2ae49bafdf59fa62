package layouts

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// This file looks for signs that a series needs a setting which was left out: see [table.Sign].

// reportSign records a sign for init, and warns of it.
func (vt *valueTable) reportSign(sign table.Sign) {
	vt.signs = append(vt.signs, sign)
	vt.notes.Once("%s; if %s, set %s to %s, and otherwise to %s", sign.Seen, sign.Meaning, sign.Key, sign.Value, sign.Default)
}

// noticeSigns looks for each sign that would make the default reading of a series wrong.
func (se *series) noticeSigns(tracks []track) {
	se.noticeOffsets()
	settings := se.options.Series
	if settings.IsRegister() || settings.Values == "" && se.noticeRegisters(tracks) {
		return
	}
	if settings.Values == "" {
		se.noticePeriodicResets(tracks)
		se.noticeSums(tracks)
	}
	if settings.Stamps == "" {
		se.noticeEndStamps(tracks)
	}
	if se.signs == nil {
		se.noticeLongSteps(tracks)
		se.noticeShiftedDays(tracks)
	}
}

// moves counts how values change from one reading to the next. A reset is a fall to under a quarter.
type moves struct{ rises, falls, resets int }

func (t track) moves() (m moves) {
	for i := 1; i < len(t); i++ {
		switch from, to := t[i-1].value, t[i].value; {
		case t[i].time == t[i-1].time:
		case to > from:
			m.rises++
		case to >= 0 && to < from/4:
			m.resets++
		case to < from:
			m.falls++
		}
	}
	return m
}

// noticeRegisters reports a sign if the values of some channel, or of a single subject, only rise, or if those of
// a channel only fall. It returns true if those of all channels only rise.
func (se *series) noticeRegisters(tracks []track) bool {
	// It takes more rises to call one track a register than a whole channel.
	const leastRises, leastLoneRises = 20, 50
	byChannel := make([]moves, se.channels)
	var lone *reading // a reading of the first track that looks like a register by itself
	for _, t := range tracks {
		t = t.withValues()
		if len(t) == 0 {
			continue
		}
		own, total := t.moves(), &byChannel[t[0].channel]
		total.rises += own.rises
		total.falls += own.falls
		total.resets += own.resets
		if lone == nil && own.rises >= leastLoneRises && own.falls == 0 && own.resets == 0 {
			lone = t[0]
		}
	}
	registers := 0
	for _, m := range byChannel {
		if m.rises >= leastRises && 50*m.falls <= m.rises && 8*m.resets <= m.rises {
			registers++
		}
	}
	sign := table.Sign{
		Seen: "the values only rise, but for any resets", Meaning: "they are those of a cumulative register",
		Key: "series.values", Value: "cumulative", Default: "mean", Weak: registers < se.channels,
	}
	if sign.Weak {
		sign.Seen = "the values of some channels only rise, but for any resets"
		sign.Meaning = "those are cumulative registers, give them a monitor of their own and there"
	}
	if registers == 0 && lone != nil {
		sign.Seen = fmt.Sprintf("the values of subject %q only rise, unlike the fleet's", se.subjects.texts[lone.subject])
		sign.Meaning = "it has a cumulative register, give such subjects a monitor of their own and there"
	}
	if registers > 0 || lone != nil {
		se.reportSign(sign)
	}
	if slices.ContainsFunc(byChannel, func(m moves) bool { return m.falls >= leastRises && 20*m.rises <= m.falls }) {
		// The sign is weak, since a level such as a battery's voltage falls steadily too.
		se.reportSign(table.Sign{
			Seen: "the values only fall, but for any top-ups", Meaning: "they are those of a register that counts down, such as a credit",
			Key: "series.values", Value: "countdown", Default: "mean", Weak: true,
		})
	}
	return registers == se.channels
}

// noticePeriodicResets reports a weak sign if values rise through each period, and fall to under half only at one slot
// of it. With few slots, such a register is reset too often for [series.noticeRegisters], and a daily cycle can look the same.
func (se *series) noticePeriodicResets(tracks []track) {
	const leastRises = 20
	if slices.ContainsFunc(se.signs, func(sign table.Sign) bool { return sign.Key == "series.values" }) {
		return
	}
	rises, falls, resetsAt := 0, 0, map[int64]int{}
	for _, t := range tracks {
		for i := 1; i < len(t); i++ {
			switch from, to := t[i-1].value, t[i].value; {
			case to > from:
				rises++
			case to < from:
				falls++
				if to >= 0 && to < from/2 {
					slot, _ := se.slotAt(t[i].time)
					resetsAt[slot.number]++
				}
			}
		}
	}
	for _, resets := range resetsAt {
		// In a register with few slots, the first reading is now and then over half of the last one before it.
		if rises >= leastRises && 2*rises > 3*falls && 10*resets >= 9*falls {
			se.reportSign(table.Sign{
				Seen: "the values only rise, but for a fall at the same time in each period", Meaning: "they are those of a register that is reset then",
				Key: "series.values", Value: "cumulative", Default: "mean", Weak: true,
			})
		}
	}
}

// noticeSums reports a sign if the step between readings changes, and the size of the values changes with it. Counts
// behave that way, and levels such as temperatures do not.
func (se *series) noticeSums(tracks []track) {
	var epochs []epoch
	for _, t := range tracks {
		epochs = append(epochs, t.epochs(se.options.Period.Seconds())...)
	}
	for channel := range int32(se.channels) {
		shortest, longest := math.Inf(1), 0.0
		own := slices.DeleteFunc(slices.Clone(epochs), func(e epoch) bool { return e.readings[0].channel != channel })
		for _, e := range own {
			shortest, longest = min(shortest, e.step), max(longest, e.step)
		}
		if longest < 1.4*shortest {
			continue
		}
		// The ratio of the sizes is 1 for levels, and that of the steps for amounts. The test is their geometric mean.
		if ratio := meanAtStep(own, longest) / meanAtStep(own, shortest); ratio > math.Sqrt(longest/shortest) {
			se.reportSign(table.Sign{
				Seen: fmt.Sprintf("readings come every %v and every %v, and the latter are %.2g times as large",
					durationOf(shortest), durationOf(longest), ratio),
				Meaning: "each is an amount, such as a count", Key: "series.values", Value: "sum", Default: "mean",
			})
			return
		}
	}
}

// noticeLongSteps reports a sign if some readings keep up a step that is longer than the slots, whose number was not set.
// Their periods would lack too many slots. The sign is weak if they span under a tenth of the time.
func (se *series) noticeLongSteps(tracks []track) {
	period := se.options.Period.Seconds()
	longest := longestEpoch(tracks, period)
	slots := math.Round(period / longest)
	if se.options.Points > 0 || longest < 1.4*se.slotSeconds() || slots < 2 || !sameStep(period/slots, longest) {
		return
	}
	var coarse, all float64
	for _, t := range tracks {
		all += t[len(t)-1].time - t[0].time
		for _, e := range t.epochs(period) {
			if sameStep(e.step, longest) {
				coarse += e.step * float64(len(e.readings))
			}
		}
	}
	se.reportSign(table.Sign{
		Seen:    fmt.Sprintf("most readings come every %v, but some only every %v", durationOf(se.slotSeconds()), durationOf(period/slots)),
		Meaning: "the periods of those are to count", Key: "profile.points",
		Value: strconv.Itoa(int(slots) * se.channels), Default: strconv.Itoa(se.slots * se.channels), Weak: 10*coarse < all,
	})
}

func durationOf(seconds float64) time.Duration {
	return time.Duration(seconds * 1e9).Round(time.Microsecond)
}

func meanAtStep(epochs []epoch, step float64) float64 {
	var sum, count float64
	for _, e := range epochs {
		if !sameStep(e.step, step) {
			continue
		}
		for _, r := range e.readings.withValues() {
			sum += r.value
			count++
		}
	}
	return sum / count
}

// endWords name a column of times as the ends of intervals.
var endWords = words.List{"end", "ending", "until", "ende", "bis", "fin"}

// noticeEndStamps reports a sign if times seem to mark the ends of intervals. The time column's name can show that, and
// so can tracks that start one step into a period. The latter is a weak sign unless they also end exactly where a
// period does.
func (se *series) noticeEndStamps(tracks []track) {
	starting, ending := 0, 0
	for _, t := range tracks {
		if len(t) < 3 {
			continue
		}
		step := t[1].time - t[0].time
		_, first := se.locate(t[0].time)
		_, last := se.locate(t[len(t)-1].time)
		if step <= 0 || !sameStep(float64(first-se.lead)/1e6, step) {
			continue
		}
		starting++
		if math.Abs(float64(last-se.lead)/1e6) <= step/10 {
			ending++
		}
	}
	sign := table.Sign{Meaning: "each time marks the end of its interval", Key: "series.stamps", Value: "end", Default: "start"}
	switch {
	case 2*ending > len(tracks):
		sign.Seen = "the readings start one step into a period, and end exactly where one ends"
	case endWords.In(se.options.Time):
		sign.Seen = fmt.Sprintf("the time is called %q", se.options.Time)
	case 2*starting > len(tracks) && starting > 1:
		sign.Seen, sign.Weak = "most subjects' readings start one step into a period", true
	default:
		return
	}
	se.reportSign(sign)
}
