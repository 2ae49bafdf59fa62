package archive

import (
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestUnfinishedEstimatesAreLetGo(t *testing.T) {
	var j joiner
	value := make([]byte, 1<<20)
	add := func(offset int64, sent time.Time) {
		part := schemas.EstimateRecord{Stamp: look("a", noon.Add(time.Duration(offset))).Stamp, Parts: 2}
		j.add(kafkaio.Message{Offset: offset, Time: sent, Value: value}, part)
	}
	for offset := range int64(600) {
		add(offset, noon)
	}
	same(t, "the earliest offset that fits in memory", j.earliest(600), 600-unfinishedBytes>>20)
	add(600, noon.Add(2*unfinishedAge))
	same(t, "the earliest offset, hours later", j.earliest(601), 600)
}
