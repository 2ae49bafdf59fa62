// Package changelog defines the records of a monitor's contributions topic.
//
// The key of a contribution or a checkpoint names the input that it comes from. So what a replay, a retry,
// or an instance that has lost its partition writes again has the same key, and normally the same value.
// The value can differ where a limit on visits, or lateness, is judged differently. The keys are:
//
//	v/OFFSET/PART/SUBJECT   what the message at OFFSET says about SUBJECT
//	c/OFFSET                a checkpoint: all input before OFFSET has been written
//	r/ROWS                  a removal: the aggregator has removed so many rows in all
//	e/NUMBER                an expiry: which visits have left the window, in partition 0
//	a                       the state of the monitor's alerts, in partition 0
//	k/NUMBER                an acceptance of alerts that the aggregator has yet to apply, in partition 0
//
// An OFFSET is a position, which differs from Kafka's offset once the visits' log has been replaced: see [Epochs].
//
// Every value is an Arrow stream, except that a contribution may be in the compact form of [AppendCompact].
//
// An [Inventory] counts a partition's rows to find out whether any are missing, and [Halve] cuts up a
// contribution that is too large for its topic.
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
	Expiry       Kind = 'e'
	Alerts       Kind = 'a'
	Acceptance   Kind = 'k'
)

// Key identifies a record within its partition.
type Key struct {
	Kind Kind
	// Offset is the key's number. It is a position for a contribution or a checkpoint, the count of rows
	// for a removal, a hash for an expiry, and a random number for an acceptance.
	Offset int64
	// Part numbers the records of a contribution that is too large for one.
	Part    int
	Subject string
}

// Append appends the key's bytes to dst.
func (k Key) Append(dst []byte) []byte {
	dst = append(dst, byte(k.Kind))
	if k.Kind == Alerts {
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

// KindOf returns a message's kind, without decoding its value.
func KindOf(m kafkaio.Message) Kind {
	if len(m.Key) == 0 {
		return 0
	}
	return Kind(m.Key[0])
}

// IsCheckpoint reports whether a message is a checkpoint, and not the tombstone of one.
func IsCheckpoint(m kafkaio.Message) bool { return KindOf(m) == Checkpoint && m.Value != nil }

func parseKey(text []byte) (k Key, err error) {
	slash := []byte("/")
	kind, rest, _ := bytes.Cut(text, slash)
	number, rest, _ := bytes.Cut(rest, slash)
	part, subject, _ := bytes.Cut(rest, slash) // The subject may have slashes of its own.
	if len(kind) == 1 {
		k.Kind = Kind(kind[0])
	}
	switch k.Kind {
	case Contribution:
		k.Subject = string(subject)
		k.Part, err = strconv.Atoi(string(part))
		if err == nil {
			k.Offset, err = strconv.ParseInt(string(number), 10, 64)
		}
	case Checkpoint, Removal, Expiry, Acceptance:
		k.Offset, err = strconv.ParseInt(string(number), 10, 64)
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
	Expiry       *sufficient.Expiry
	Alerts       *schemas.AlertState
	Acceptance   *schemas.Acceptance
}

// Decode reads a message. The record shares no memory with it or with other records.
func Decode(m kafkaio.Message) (Record, error) { return decodeRecord(m, decodeContribution) }

// A contributionReader reads a contribution in either form. Only the Arrow form can have a coefficient block.
type contributionReader func(value []byte) (c sufficient.Contribution, block []float64, err error)

func decodeRecord(m kafkaio.Message, readContribution contributionReader) (r Record, err error) {
	r.Key, err = parseKey(m.Key)
	r.Tombstone = m.Value == nil
	switch {
	case err != nil || r.Tombstone:
	case r.Kind == Contribution:
		r.Contribution, _, err = readContribution(m.Value)
	case r.Kind == Checkpoint:
		r.Checkpoint, err = decodeOne[schemas.Checkpoint](m.Value)
	case r.Kind == Removal:
		r.Removal, err = decodeOne[schemas.Removal](m.Value)
	case r.Kind == Expiry:
		r.Expiry, err = decodeExpiry(m.Value)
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

// decodeContribution is the contributionReader that gives each contribution memory of its own.
func decodeContribution(value []byte) (c sufficient.Contribution, block []float64, err error) {
	if !IsCompact(value) {
		return arrowio.DecodeContribution(value)
	}
	c, err = new(compactDecoder).decode(value)
	return c, nil, err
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

// RemovalMessage encodes a removal. Its count is in its key, so that a late write of a lower count
// cannot replace it in compaction.
func RemovalMessage(r schemas.Removal) (kafkaio.Message, error) {
	value, err := arrowio.Encode(r)
	return kafkaio.Message{Key: Key{Kind: Removal, Offset: int64(r.Rows)}.Append(nil), Value: value}, err
}

// Filler returns a message that every reader ignores: the tombstone of a checkpoint that cannot exist.
// Writing it lets Kafka close an old segment, which it must do before it can compact that.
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
