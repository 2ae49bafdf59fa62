package pipeline

// This file keeps the visits that have left a window from coming back.
//
// A record stays in the changelog while any of its visits is in the window. So it can hold an expired visit
// whose correction or retraction has been removed. If the window then moved back, or were widened, a restore would
// count that visit. To prevent it, the aggregator stores a [sufficient.Expiry] for whatever it lets expire, before
// it writes any tombstone, and every replica leaves out what the stored expiries cover.
//
// Like a retraction, an expiry has a version. Visits that are sent after it count, even at the times that it covers.
// Otherwise a few subjects with wrong clocks could empty the window for ever.

import (
	"maps"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/sufficient"
)

// expiriesPartition is the partition of the changelog that holds the expiries of all partitions.
const expiriesPartition = 0

// expiries are those of one replica. While the window only moves forward, each new one covers the one before.
type expiries struct {
	// stored have been read from the changelog. None of them covers another.
	stored map[changelog.Key]sufficient.Expiry
	// unstored have been applied to the state, and are written at the end of each tick until they are read back.
	unstored []sufficient.Expiry
}

func (x *expiries) all() []sufficient.Expiry {
	return append(slices.Collect(maps.Values(x.stored)), x.unstored...)
}

// add notes what has just left a window that begins at start. The new expiry is made to cover all earlier ones
// that lie before the window, so that their records can be removed.
func (x *expiries) add(fresh sufficient.Expiry, start float64) {
	for _, earlier := range x.all() {
		if earlier.Through < start {
			fresh = fresh.Union(earlier)
		}
	}
	x.unstored = append(slices.DeleteFunc(x.unstored, fresh.Covers), fresh)
}

// messages returns the records of the expiries that are not stored yet.
func (x *expiries) messages() (messages []kafkaio.Message, err error) {
	for _, expiry := range x.unstored {
		message, err := changelog.ExpiryMessage(expiry)
		if err != nil {
			return nil, err
		}
		messages = append(messages, message)
	}
	return messages, nil
}

// takeExpiry merges an expiry that has been read from the changelog, and marks the record of any that another
// covers as dead. The caller holds the lock.
func (r *replica) takeExpiry(key changelog.Key, expiry sufficient.Expiry) {
	x := &r.expiries
	x.unstored = slices.DeleteFunc(x.unstored, expiry.Covers)
	for otherKey, other := range x.stored {
		switch {
		case otherKey == key: // It was written twice.
			return
		case other.Covers(expiry):
			r.markDead(expiriesPartition, key)
			return
		case expiry.Covers(other):
			r.markDead(expiriesPartition, otherKey)
			delete(x.stored, otherKey)
		}
	}
	if x.stored == nil {
		x.stored = map[changelog.Key]sufficient.Expiry{}
	}
	x.stored[key] = expiry
}

// expireAndSnapshot drops the changes that expiries cover, and then those that have left the monitor's window.
// It returns a snapshot of the rest. The caller holds the lock.
func (r *replica) expireAndSnapshot(monitor *look.Monitor) look.Snapshot {
	var expired []string
	var deletedThrough *float64
	for _, expiry := range r.expiries.all() {
		expired = append(expired, r.state.ApplyExpiry(expiry)...)
		if deletedThrough == nil || expiry.Through > *deletedThrough {
			deletedThrough = &expiry.Through
		}
	}
	snapshot := monitor.Snapshot(&r.state)
	snapshot.DeletedThrough = deletedThrough
	if snapshot.Expiry != nil {
		r.expiries.add(*snapshot.Expiry, snapshot.WindowStart())
	}
	for _, subject := range append(expired, snapshot.Expired...) {
		r.toReview[subject] = true
	}
	return snapshot
}
