package layouts

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/words"
)

// notice records a sign for init, and warns of it.
func (st *stack) notice(sign table.Sign) {
	st.signs = append(st.signs, sign)
	st.notes.Once("%s; if %s, set %s to %s, and otherwise to %s", sign.Seen, sign.Meaning, sign.Key, sign.Value, sign.Default)
}

// noticeSigns looks for what would make the default reading of a series wrong.
func (se *series) noticeSigns(tracks []track) {
	se.noticeOffsets()
	settings := se.options.Series
	if settings.Values == "cumulative" || settings.Values == "" && se.noticeRegisters(tracks) {
		return
	}
	if settings.Values == "" {
		se.noticeSums(tracks)
	}
	if settings.Stamps == "" {
		se.noticeEndStamps(tracks)
	}
}

// noticeRegisters reports whether the values are those of cumulative registers.
func (se *series) noticeRegisters(tracks []track) bool {
	type moves struct{ rises, falls, resets int }
	byChannel := make([]moves, se.channels)
	// lone is a reading of a track that is a register by itself, which takes more rises to tell.
	const leastLoneRises = 50
	var lone *reading
	for _, t := range tracks {
		t = t.valued()
		if len(t) == 0 {
			continue
		}
		before := byChannel[t[0].channel]
		for i := 1; i < len(t); i++ {
			switch m, from, to := &byChannel[t[i].channel], t[i-1].value, t[i].value; {
			case t[i].time == t[i-1].time:
			case to > from:
				m.rises++
			case to >= 0 && to < from/4:
				m.resets++
			case to < from:
				m.falls++
			}
		}
		after := byChannel[t[0].channel]
		if lone == nil && after.rises-before.rises >= leastLoneRises && after.falls == before.falls && after.resets == before.resets {
			lone = t[0]
		}
	}
	const leastRises = 20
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
		se.notice(sign)
	}
	return registers == se.channels
}

// noticeSums looks for a change of epoch that the values' size follows, as counts do and temperatures do not.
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
		// The sizes must be nearer to the steps' ratio than to equal, on a scale of ratios.
		if ratio := meanAtStep(own, longest) / meanAtStep(own, shortest); ratio > math.Sqrt(longest/shortest) {
			se.notice(table.Sign{
				Seen: fmt.Sprintf("readings come every %v and every %v, and the latter are %.2g times as large",
					durationOf(shortest), durationOf(longest), ratio),
				Meaning: "each is an amount, such as a count", Key: "series.values", Value: "sum", Default: "mean",
			})
			return
		}
	}
}

func durationOf(seconds float64) time.Duration {
	return time.Duration(seconds * 1e9).Round(time.Microsecond)
}

func meanAtStep(epochs []epoch, step float64) float64 {
	var sum, count float64
	for _, e := range epochs {
		if !alike(e.step, step) {
			continue
		}
		for _, r := range e.readings.valued() {
			sum += r.value
			count++
		}
	}
	return sum / count
}

// endWords name a column of times as the ends of intervals.
var endWords = words.List{"end", "ending", "until", "ende", "bis", "fin"}

// noticeEndStamps goes by the time's name, or looks for tracks that start one step into a period. That is enough
// to choose the setting by only if they also end on the first instant of a period.
func (se *series) noticeEndStamps(tracks []track) {
	starting, ending := 0, 0
	for _, t := range tracks {
		if len(t) < 3 {
			continue
		}
		step := t[1].time - t[0].time
		_, first := se.locate(t[0].time)
		_, last := se.locate(t[len(t)-1].time)
		if step <= 0 || !alike(float64(first-se.lead)/1e6, step) {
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
	se.notice(sign)
}

// settleZeros applies series.zeros to the periods.
func (st *stack) settleZeros(periods []group) []group {
	setting, zero := st.options.Series.Zeros, 0
	for _, g := range periods {
		if g.allZero() {
			zero++
		}
	}
	switch {
	case zero == 0 || setting == "keep":
	case setting == "skip":
		st.notes.Once("%d of %d periods hold only zeros, and were skipped as not worn", zero, len(periods))
		return slices.DeleteFunc(periods, group.allZero)
	default:
		st.notice(table.Sign{
			Seen: fmt.Sprintf("%d of %d periods hold only zeros", zero, len(periods)), Meaning: "the device was then not worn or not connected",
			Key: "series.zeros", Value: "skip", Default: "keep", Weak: 2*zero > len(periods),
		})
	}
	return periods
}
