package look

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Snapshot is what a look needs of a state. It stays valid while the state changes.
type Snapshot struct {
	// Expired lists the subjects that lost visits to the window when the snapshot was taken.
	Expired []string
	// Expiry covers what they lost. It is nil if that is nothing.
	Expiry *sufficient.Expiry
	// DeletedThrough is for the caller to set, if visits had left the state at earlier snapshots. It is the latest
	// time of any of them. A look that reaches back to that time warns that it may lack visits.
	DeletedThrough *float64
	// Erasures has the origin of each erased subject's newest erasure.
	Erasures map[string]sufficient.Origin

	sample sufficient.Sample
	// digest is a hash of the state's visits.
	digest uint64
	window sufficient.Window
	filled filledVisits
}

// Snapshot returns the state's visits as they are now. It first removes from the state those that have left the
// monitor's window.
func (m *Monitor) Snapshot(state *sufficient.State) Snapshot {
	axis := m.config.Time
	s := Snapshot{Erasures: state.Erasures(), sample: state.Sample(axis.Ages()), window: axis.NewWindow()}
	if axis.Window.Value > 0 {
		s.window.ObserveSample(s.sample)
		s.Expiry = state.ExpiryBefore(s.window.Start())
		s.Expired = state.Expire(s.window.Start())
		s.sample = state.Sample(false)
	}
	s.digest, s.filled = state.Digest(), findFilled(state, s.sample)
	return s
}

// WindowStart returns the time before which visits have left the window. It is minus infinity until a quorum has visits.
func (s Snapshot) WindowStart() float64 { return s.window.Start() }

// ID returns the id of the look at a snapshot. Equal visits, settings and counts of rejects give equal ids, so a
// caller can tell that nothing has changed without taking the look.
func (m *Monitor) ID(s Snapshot, tally schemas.Tally) string {
	sum := sha256.Sum256(fmt.Append(nil, m.fingerprint, s.digest, tally.Rejected))
	return hex.EncodeToString(sum[:8])
}

// Account says how many of the rows that were read are held, superseded or lost.
func (s Snapshot) Account(tally schemas.Tally) schemas.Accounting {
	held := len(s.sample.Times)
	// The tally can lag behind the visits, because contributions arrive before the checkpoint that counts their rows.
	rows := max(tally.Rows, held+tally.Rejected)
	return schemas.Accounting{Rows: rows, Accepted: held, Superseded: rows - held - tally.Rejected, Lost: tally.Lost}
}
