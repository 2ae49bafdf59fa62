package archive

import (
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

// An aggregator that dies between two parts never finishes that estimate, and its successor
// publishes the look again. These bound how long such parts are held, and how many bytes of them.
const (
	unfinishedAge   = time.Hour
	unfinishedBytes = 512 << 20
)

// joiner puts split estimates together, and knows which offsets the unfinished ones still need.
type joiner struct {
	unfinished []*parts // oldest first
	lastBytes  int      // the size of all messages of the estimate that was last completed
}

// parts are those parts of one publication of an estimate that have been read.
type parts struct {
	feed.Assembler
	stamp  schemas.Stamp
	offset int64     // of the first part
	sent   time.Time // of the newest part
	bytes  int
}

// add takes a part from a message, and returns the whole estimate if the part completes it.
func (j *joiner) add(m kafkaio.Message, part schemas.EstimateRecord) (whole schemas.EstimateRecord, complete bool) {
	i := slices.IndexFunc(j.unfinished, func(p *parts) bool {
		return p.stamp.Monitor == part.Monitor && p.stamp.LookID == part.LookID && p.stamp.At.Equal(part.At)
	})
	if i < 0 {
		i = len(j.unfinished)
		j.unfinished = append(j.unfinished, &parts{stamp: part.Stamp, offset: m.Offset})
	}
	p := j.unfinished[i]
	p.sent = m.Time
	p.bytes += len(m.Value)
	whole, complete = p.Add(part)
	if complete {
		j.unfinished = slices.Delete(j.unfinished, i, i+1)
		j.lastBytes = p.bytes
	}
	j.forget(m.Time)
	return whole, complete
}

// forget drops the oldest unfinished estimates, until the rest are within the limits.
func (j *joiner) forget(now time.Time) {
	held := 0
	for _, p := range j.unfinished {
		held += p.bytes
	}
	for len(j.unfinished) > 0 && (held > unfinishedBytes || now.Sub(j.unfinished[0].sent) > unfinishedAge) {
		held -= j.unfinished[0].bytes
		j.unfinished = slices.Delete(j.unfinished, 0, 1)
	}
}

// earliest returns the offset of the first part that is waiting for others, or else next.
func (j *joiner) earliest(next int64) int64 {
	if len(j.unfinished) == 0 {
		return next
	}
	return j.unfinished[0].offset
}
