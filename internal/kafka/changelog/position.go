package changelog

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// epochSpan is the room for one epoch's offsets. It is a power of ten so that people can read both off a position.
const epochSpan = 1_000_000_000_000_000

// Epochs gives each message of a visits partition a position that no other has had.
//
// Kafka gives an offset out again if a topic is made anew or a log is truncated. Each time that
// happens a new epoch begins, and a message's position is its offset plus its epoch times 10^15.
// Keys and versions use positions, so a later message never takes the key of an earlier one.
//
// The slice holds the offset at which each epoch after the first began. While it is empty, positions equal offsets.
type Epochs []int64

// ParseEpochs is the inverse of [Epochs.String].
func ParseEpochs(text string) (epochs Epochs, err error) {
	for field := range strings.FieldsSeq(text) {
		start, err := strconv.ParseInt(field, 10, 64)
		if err != nil {
			return nil, fmt.Errorf("the epochs of a checkpoint: %w", err)
		}
		epochs = append(epochs, start)
	}
	return epochs, nil
}

// String returns the offsets with spaces between them.
func (e Epochs) String() string { return strings.Trim(fmt.Sprint([]int64(e)), "[]") }

// Position returns the position of an offset of the present log. An offset below the start of the newest
// epoch belongs to the part of the log that survived, and keeps the epoch that it had.
func (e Epochs) Position(offset int64) int64 {
	for i, start := range slices.Backward(e) {
		if offset >= start {
			return int64(i+1)*epochSpan + offset
		}
	}
	return offset
}

// OffsetOf returns the offset that a position's message had.
func OffsetOf(position int64) int64 { return position % epochSpan }
