package pipeline

import (
	"cmp"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

// clockTolerance is how far apart, in milliseconds, two clocks may be before one counts as wrong.
const clockTolerance = 1000

// versionClock gives each message of a partition its clock, in Unix milliseconds. Clocks decide which of
// two versions in different partitions is the newer.
//
// A message's clock is the highest timestamp in its partition up to it, leaving out those that are distrusted.
// A timestamp is distrusted if it is over a second in the future. So is a past one that is over a second later
// than both of the next two in its batch. If such a timestamp counted, the partition's later visits would all
// be newer than any erasure in another partition, up to that time.
//
// Whether a timestamp is distrusted depends on when it is read, and in which batch. So a message that is read
// again gets the clock that it is stored with, and one between two stored messages gets a clock between theirs.
type versionClock struct {
	// stored lists the clocks of messages that are in the changelog and may be read again, by position.
	stored []storedClock
	// notBefore is a time at which the present batch had not been sent yet, or zero.
	notBefore time.Time
	// distrusted counts the timestamps that have been left out since that was last reported.
	distrusted int
	reported   time.Time
}

type storedClock struct{ position, clock int64 }

// sort must be called after stored has been filled.
func (c *versionClock) sort() {
	slices.SortStableFunc(c.stored, func(a, b storedClock) int { return cmp.Compare(a.position, b.position) })
}

// next returns the clock of messages[0], which lies at position. The other messages are those that follow
// it in its batch. Before is the clock of the message before it, and erases says whether it has an erasure.
func (c *versionClock) next(before, position int64, messages []kafkaio.Message, erases bool, now time.Time) int64 {
	i, found := slices.BinarySearchFunc(c.stored, position, func(s storedClock, position int64) int { return cmp.Compare(s.position, position) })
	if found {
		return max(before, c.stored[i].clock)
	}
	clock := messages[0].Time.UnixMilli()
	if latest := latestSending(messages, now); clock > latest+clockTolerance {
		// The timestamp is wrong: the message was sent between notBefore and latest. An erasure gets the later
		// time and any other message the earlier one, so that a visit cannot escape an erasure by a wrong clock.
		c.distrusted++
		clock = c.notBefore.UnixMilli()
		if erases {
			clock = latest
		}
	}
	if i > 0 {
		clock = max(clock, c.stored[i-1].clock)
	}
	if i < len(c.stored) {
		clock = min(clock, c.stored[i].clock)
	}
	return max(before, clock)
}

// latestSending returns the latest time at which the first of messages can have been sent. That is
// now, or when the messages after it were sent. It takes the later of the next two timestamps, because
// one of them may come from a clock that is behind.
func latestSending(messages []kafkaio.Message, now time.Time) int64 {
	if len(messages) < 3 {
		return now.UnixMilli()
	}
	return min(now.UnixMilli(), max(messages[1].Time.UnixMilli(), messages[2].Time.UnixMilli()))
}
