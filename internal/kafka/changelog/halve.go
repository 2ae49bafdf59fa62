package changelog

import (
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/sufficient"
)

// A part's number is depth*halvingUnit + index, where depth is how often it has been halved. The halves
// of the part at index i have the indexes 2i and 2i+1, one level deeper. So a key stands for the same
// changes whatever size limit its writer met, and compaction never replaces a part with a smaller one.
const halvingUnit = 1 << 24

// firstHalfOf returns the number of a part's first half. The second half has the next number.
func firstHalfOf(part int) int {
	depth, index := part/halvingUnit, part%halvingUnit
	return (depth+1)*halvingUnit + 2*index
}

// parentOf returns the number of the part that a half was cut from.
func parentOf(half int) int {
	depth, index := half/halvingUnit, half%halvingUnit
	return (depth-1)*halvingUnit + index/2
}

// Halve returns smaller messages to write in place of a contribution that its topic refuses: its two
// halves, or its only change without the coefficient block. It returns none if there is nothing smaller.
func Halve(m kafkaio.Message) (smaller []kafkaio.Message, blockLeftOut bool, err error) {
	key, err := parseKey(m.Key)
	if err != nil || key.Kind != Contribution || m.Value == nil {
		return nil, false, err
	}
	whole, block, err := decodeContribution(m.Value)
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
		if IsCompact(m.Value) {
			return kafkaio.Message{Key: partKey.Append(nil), Value: AppendCompact(nil, c)}
		}
		return kafkaio.Message{Key: partKey.Append(nil), Value: arrowio.AppendContribution(nil, c, block, points)}
	}
	switch middle := len(whole.Changes) / 2; {
	case middle > 0:
		first := firstHalfOf(key.Part)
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
		part = parentOf(part)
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
