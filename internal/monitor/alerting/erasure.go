package alerting

import (
	"fmt"
	"slices"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// An erasure must reach the watches' memories too. A name may be used again after it has been erased, so each
// remembered unit is marked with the newest erasure that its name had then. It is forgotten once there is another.

// erasureMarks has a hash of each erased subject's newest erasure, by the subject's key. Other keys give zero.
type erasureMarks map[int64]int64

func marksOf(erasures map[string]sufficient.Origin) erasureMarks {
	marks := make(erasureMarks, len(erasures))
	for subject, origin := range erasures {
		marks[keyOf(subject)] = keyOf(fmt.Sprint(origin.Clock, origin.Partition, origin.Offset))
	}
	return marks
}

// erasedSince reports whether a unit has been erased since it was remembered with a mark.
func (m erasureMarks) erasedSince(key, mark int64) bool {
	newest, erased := m[key]
	return erased && newest != mark
}

// forgetErased removes from a watch's memory the units that have been erased since it remembered them.
func forgetErased(w *schemas.Watch, t tick) {
	if w.Units != nil {
		memory := *w.Units
		memory.Away = slices.DeleteFunc(slices.Clone(memory.Away), func(u schemas.AwayUnit) bool { return t.erasures().erasedSince(u.Key, u.Erasure) })
		memory.Settled = slices.DeleteFunc(slices.Clone(memory.Settled), func(u schemas.SettledUnit) bool { return t.erasures().erasedSince(u.Key, u.Erasure) })
		if len(memory.Away) < len(w.Units.Away) || len(memory.Settled) < len(w.Units.Settled) {
			w.Units, w.ErasedAt = &memory, t.now
		}
	}
	if w.Quiet != nil {
		memory := *w.Quiet
		memory.Units = slices.DeleteFunc(slices.Clone(memory.Units), func(u schemas.SilentUnit) bool { return t.erasures().erasedSince(u.Key, u.Erasure) })
		if erased := len(w.Quiet.Units) - len(memory.Units); erased > 0 {
			memory.Fleet -= erased << memory.Halvings
			w.Quiet, w.ErasedAt = &memory, t.now
		}
	}
}

// orErased completes the summary of a resolution, if the watch has forgotten an erased unit since its first alert fired.
func orErased(w schemas.Watch, summary string) string {
	if w.ErasedAt.After(w.Since) {
		return summary + ", or have been erased"
	}
	return summary
}
