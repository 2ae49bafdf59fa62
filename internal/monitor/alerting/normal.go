package alerting

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

// The functions here edit a [schemas.Normal], which has two lists of changes. An open change counts towards
// the distance from normal. A settled one is part of normal, and is listed only so that tests do not find it again.

// mostRemembered bounds each of the two lists. It is more than a look measures together.
const mostRemembered = 12

// setOpen makes some changes the open ones. If they are too many, it merges the oldest, which keeps their sum.
func setOpen(n *schemas.Normal, changes []schemas.KnownChange) {
	n.Open = slices.Clone(changes)
	for len(n.Open) > mostRemembered {
		// The newest alert must have covered both of the two or neither, or its distance would be lost.
		i := 0
		if n.Alerted == 1 {
			i = 1
		}
		if n.Alerted > 1 {
			n.Alerted--
		}
		sum, merged := distanceOf(n.Open[i:i+2]), &n.Open[i+1]
		merged.Profile, merged.Noise = sum.profile, sum.noise
		merged.Information = math.MaxFloat64 // No look has half of this, so none measures it again.
		n.Open = slices.Delete(n.Open, i, i+1)
	}
}

// settle adds some changes to the settled ones, without their sizes, and leaves none open.
func settle(n *schemas.Normal, changes []schemas.KnownChange) {
	settled := slices.Concat(n.Settled, changesOf(shapesOf(changes)))
	*n = schemas.Normal{Settled: settled[max(0, len(settled)-mostRemembered):]}
}

// forgetExpired drops the changes that lie before all of a look's visits. The open ones are never dropped while
// an alert is firing. Otherwise they go together once the newest has expired, since only their sum is small.
func forgetExpired(n *schemas.Normal, latest look.Result, firing bool) {
	if latest.Visits == 0 {
		return
	}
	oldest := latest.Domain[0]
	expired := func(k schemas.KnownChange) bool { return k.End <= oldest || k.Endless && k.Start <= oldest }
	n.Settled = slices.DeleteFunc(slices.Clone(n.Settled), expired)
	if !firing && len(n.Open) > 0 && expired(n.Open[len(n.Open)-1]) {
		*n = schemas.Normal{Settled: n.Settled}
	}
}
