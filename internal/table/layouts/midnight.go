package layouts

import (
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/cells"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// closingMidnights finds the readings at midnight that end the day whose date they bear. An export with a date and a
// clock writes them so, where its last interval ends at "00:00". Such a reading follows one from late on the same date.
// It must be called while the readings are in the order of the files.
func (vt *valueTable) closingMidnights() (closing []*reading) {
	const day, late = 24 * 60 * 60, 18 * 60 * 60
	previous := map[*rowKeys]float64{}
	otherStepsBack := 0
	for _, r := range vt.readings {
		before, seen := previous[r.rowKeys]
		previous[r.rowKeys] = r.time
		switch back := before - r.time; {
		case seen && back >= late && back < day && vt.wallOf(r).Unix()%day == 0:
			closing = append(closing, r)
			previous[r.rowKeys] = before // so that a further reading of the same date is a step back
		case seen && back > 0:
			otherStepsBack++
		}
	}
	// If the rows are not otherwise in time order, their order says nothing about a midnight. A few steps back are
	// allowed, since clocks repeat an hour.
	if 2*otherStepsBack >= len(closing) {
		return nil
	}
	return closing
}

func (vt *valueTable) wallOf(r *reading) time.Time {
	return cells.WallOf(cells.InstantOf(r.time), vt.options.Zone)
}

// settleMidnights moves each of the [valueTable.closingMidnights] to the end of its day, if stamps mark the ends of
// intervals. If series.stamps is left out, it reports a sign.
func (vt *valueTable) settleMidnights() {
	stamps := vt.options.Series.Stamps
	if stamps == "start" {
		return
	}
	closing := vt.closingMidnights()
	if stamps == "" && closing != nil {
		vt.reportSign(table.Sign{
			Seen: "midnight is the last time of each date", Meaning: "each time marks the end of its interval",
			Key: "series.stamps", Value: "end", Default: "start",
		})
		return
	}
	for _, r := range closing {
		next, _, _ := spell.Place(vt.wallOf(r).AddDate(0, 0, 1), vt.options.Zone)
		r.time = cells.SecondsOf(next)
	}
}
