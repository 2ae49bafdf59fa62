// Package changelog defines the records of a monitor's contributions topic.
//
// A contribution or a checkpoint is immutable: its key names the input that it comes from, and its
// value is a function of the input up to there. So a replay, a retry or an instance that has lost
// its partition can only write what is already true.
//
//	v/OFFSET/PART/SUBJECT   what the message at OFFSET says about SUBJECT
//	c/OFFSET                a checkpoint: all input before OFFSET has been written
//	r/ROWS                  a removal: tombstones have been written for so many rows
//	a                       the state of the monitor's alerts, in partition 0
//	k/NUMBER                an acceptance of alerts that the aggregator has yet to apply, in partition 0
//
// An OFFSET is a position, which differs from Kafka's offset once the visits' log has been replaced: see [Epochs].
package changelog

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Kind is a key's first letter.
type Kind byte

// The kinds of record.
const (
	Contribution Kind = 'v'
	Checkpoint   Kind = 'c'
	Removal      Kind = 'r'
	Alerts       Kind = 'a'
	Acceptance   Kind = 'k'
)

// Key identifies a record within its partition.
type Key struct {
	Kind   Kind
	Offset int64
	// Part numbers the records of a contribution that is too large for one.
	Part    int
	Subject string
}

// Append appends the key's bytes to dst.
func (k Key) Append(dst []byte) []byte {
	if dst = append(dst, byte(k.Kind)); k.Kind == Alerts {
		return dst
	}
	dst = strconv.AppendInt(append(dst, '/'), k.Offset, 10)
	if k.Kind != Contribution {
		return dst
	}
	dst = strconv.AppendInt(append(dst, '/'), int64(k.Part), 10)
	return append(append(dst, '/'), k.Subject...)
}

// Tombstone returns the message that removes the record.
func (k Key) Tombstone() kafkaio.Message { return kafkaio.Message{Key: k.Append(nil)} }

// KindOf returns a message's kind, without reading it.
func KindOf(m kafkaio.Message) Kind {
	if len(m.Key) == 0 {
		return 0
	}
	return Kind(m.Key[0])
}

// IsCheckpoint reports whether a message is a checkpoint, and not the tombstone of one.
func IsCheckpoint(m kafkaio.Message) bool { return KindOf(m) == Checkpoint && m.Value != nil }

func parseKey(text []byte) (k Key, err error) {
	var fields [4][]byte
	rest := text
	for i := range 3 {
		fields[i], rest, _ = bytes.Cut(rest, []byte("/"))
	}
	if len(fields[0]) == 1 {
		k.Kind = Kind(text[0])
	}
	switch k.Kind {
	case Contribution:
		k.Subject = string(rest)
		if k.Part, err = strconv.Atoi(string(fields[2])); err == nil {
			k.Offset, err = strconv.ParseInt(string(fields[1]), 10, 64)
		}
	case Checkpoint, Removal, Acceptance:
		k.Offset, err = strconv.ParseInt(string(fields[1]), 10, 64)
	case Alerts:
	default:
		err = errors.ErrUnsupported
	}
	if err != nil {
		return k, fmt.Errorf("key %.80q is not one that this release writes; visits belong on the visits topic", text)
	}
	return k, nil
}

// Record is a decoded message. The field for its kind is set, unless it is a tombstone.
type Record struct {
	Key
	Tombstone    bool
	Contribution sufficient.Contribution
	Checkpoint   *schemas.Checkpoint
	Removal      *schemas.Removal
	Alerts       *schemas.AlertState
	Acceptance   *schemas.Acceptance
}

// Decode reads a message.
func Decode(m kafkaio.Message) (r Record, err error) {
	r.Key, err = parseKey(m.Key)
	switch r.Tombstone = m.Value == nil; {
	case err != nil || r.Tombstone:
	case r.Kind == Contribution:
		r.Contribution, _, err = arrowio.DecodeContribution(m.Value)
	case r.Kind == Checkpoint:
		r.Checkpoint, err = decodeOne[schemas.Checkpoint](m.Value)
	case r.Kind == Removal:
		r.Removal, err = decodeOne[schemas.Removal](m.Value)
	case r.Kind == Acceptance:
		r.Acceptance, err = decodeOne[schemas.Acceptance](m.Value)
	default:
		r.Alerts, err = decodeOne[schemas.AlertState](m.Value)
	}
	if err != nil {
		return r, fmt.Errorf("changelog offset %d: %w", m.Offset, err)
	}
	return r, nil
}

func decodeOne[T schemas.Record](value []byte) (*T, error) {
	rows, err := arrowio.Decode[T](value)
	if err != nil {
		return nil, err
	}
	if len(rows) != 1 {
		return nil, fmt.Errorf("a record of %d rows instead of one", len(rows))
	}
	return &rows[0], nil
}

// CheckpointMessage encodes a checkpoint.
func CheckpointMessage(c schemas.Checkpoint) (kafkaio.Message, error) {
	value, err := arrowio.Encode(c)
	return kafkaio.Message{Key: Key{Kind: Checkpoint, Offset: c.Next}.Append(nil), Value: value}, err
}

// RemovalMessage encodes a removal. Its count is in its key, so that compaction cannot put a lower one in its place.
func RemovalMessage(r schemas.Removal) (kafkaio.Message, error) {
	value, err := arrowio.Encode(r)
	return kafkaio.Message{Key: Key{Kind: Removal, Offset: int64(r.Rows)}.Append(nil), Value: value}, err
}

// Filler returns a message that means nothing: the tombstone of a checkpoint that cannot exist.
func Filler() kafkaio.Message { return Key{Kind: Checkpoint, Offset: -1}.Tombstone() }

// AlertsMessage encodes the state of the alerts.
func AlertsMessage(state schemas.AlertState) (kafkaio.Message, error) {
	value, err := arrowio.Encode(state)
	return kafkaio.Message{Key: Key{Kind: Alerts}.Append(nil), Value: value}, err
}

// AcceptanceMessage encodes an acceptance under a key of its own, so that compaction keeps two that come together.
func AcceptanceMessage(a schemas.Acceptance) (kafkaio.Message, error) {
	value, err := arrowio.Encode(a)
	return kafkaio.Message{Key: Key{Kind: Acceptance, Offset: rand.Int64()}.Append(nil), Value: value}, err
}
