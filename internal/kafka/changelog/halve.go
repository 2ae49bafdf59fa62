package changelog

import (
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// halvingUnit is added to a part's number each time that it is halved. What is below it counts the
// parts of that size. So a key stands for the same changes whatever limit its writer met, and
// compaction never replaces a part with a smaller one.
const halvingUnit = 1 << 24

// Halve returns smaller messages to write in place of a contribution that its topic refuses: its two
// halves, or its only change without the coefficient block. It returns none if there is nothing smaller.
func Halve(m kafkaio.Message) (smaller []kafkaio.Message, blockLeftOut bool, err error) {
	key, err := parseKey(m.Key)
	if err != nil || key.Kind != Contribution || m.Value == nil {
		return nil, false, err
	}
	whole, block, err := arrowio.DecodeContribution(m.Value)
	if err != nil {
		return nil, false, err
	}
	points := 0
	if i := slices.IndexFunc(whole.Changes, func(c sufficient.Change) bool { return c.Op == sufficient.Upsert }); i >= 0 {
		points = len(whole.Changes[i].Profile)
	}
	encode := func(part int, changes []sufficient.Change, block []float64) kafkaio.Message {
		partKey, c := key, whole
		partKey.Part, c.Changes = part, changes
		return kafkaio.Message{Key: partKey.Append(nil), Value: arrowio.AppendContribution(nil, c, block, points)}
	}
	switch middle := len(whole.Changes) / 2; {
	case middle > 0:
		first := (key.Part/halvingUnit+1)*halvingUnit + 2*(key.Part%halvingUnit)
		return []kafkaio.Message{encode(first, whole.Changes[:middle], nil), encode(first+1, whole.Changes[middle:], block)}, false, nil
	case len(block) > 0:
		return []kafkaio.Message{encode(key.Part, whole.Changes, nil)}, true, nil
	}
	return nil, false, nil
}

// isRepeat reports whether a part was cut from a larger one that is there too. That happens when a
// message is read again after the topic's limit has changed.
func isRepeat(part int, isThere func(part int) bool) bool {
	for part >= halvingUnit {
		part = (part/halvingUnit-1)*halvingUnit + part%halvingUnit/2
		if isThere(part) {
			return true
		}
	}
	return false
}

// RowsIn returns the number of different rows in a contribution, given the number in each of its parts.
func RowsIn(parts map[int]int) (rows int) {
	for part, count := range parts {
		if !isRepeat(part, func(larger int) bool { return parts[larger] > 0 }) {
			rows += count
		}
	}
	return rows
}
