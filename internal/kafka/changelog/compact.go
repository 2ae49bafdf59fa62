package changelog

// This file holds the compact form of a contribution, which kafka.changelog_format chooses.
//
// A contribution as an Arrow stream repeats its schema, which is most of a record of one visit. Ingest then
// spends its time compressing the schema away, and the broker checking the result. The compact form has
// no schema, and is written uncompressed. All its numbers are little-endian:
//
//	head          "mwc1", clock (8 bytes), partition (4), offset (8), the subject's length (4), the subject
//	each change   op (1), dated (1), row (4), filled (4), time (8), the number of values (4), the values (8 each)
//
// An Arrow stream starts with four bytes 0xFF, so a reader can tell the forms apart, and one changelog may hold both.

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/endian"

	"github.com/meanwatch/meanwatch/sufficient"
)

const (
	compactMark    = "mwc"
	compactVersion = '1'

	headBytes   = 28 // without the subject
	changeBytes = 22 // without the values
)

var (
	littleEndian = binary.LittleEndian
	errCutShort  = errors.New("it is cut short")
)

// IsCompact reports whether a record's value is a contribution in the compact form.
func IsCompact(value []byte) bool { return bytes.HasPrefix(value, []byte(compactMark)) }

// AppendCompact appends a contribution, which must have at least one change, to dst.
func AppendCompact(dst []byte, c sufficient.Contribution) []byte {
	dst = append(dst, compactMark...)
	dst = append(dst, compactVersion)
	dst = littleEndian.AppendUint64(dst, uint64(c.Origin.Clock))
	dst = littleEndian.AppendUint32(dst, uint32(c.Origin.Partition))
	dst = littleEndian.AppendUint64(dst, uint64(c.Origin.Offset))
	dst = littleEndian.AppendUint32(dst, uint32(len(c.Subject)))
	dst = append(dst, c.Subject...)
	for _, change := range c.Changes {
		dated := byte(0)
		if change.Dated {
			dated = 1
		}
		dst = append(dst, byte(change.Op), dated)
		dst = littleEndian.AppendUint32(dst, uint32(change.Row))
		dst = littleEndian.AppendUint32(dst, uint32(change.Filled))
		dst = littleEndian.AppendUint64(dst, math.Float64bits(change.Time))
		dst = littleEndian.AppendUint32(dst, uint32(len(change.Profile)))
		dst = appendValues(dst, change.Profile)
	}
	return dst
}

func appendValues(dst []byte, values []float64) []byte {
	if !endian.IsBigEndian {
		return append(dst, arrow.Float64Traits.CastToBytes(values)...)
	}
	for _, value := range values {
		dst = littleEndian.AppendUint64(dst, math.Float64bits(value))
	}
	return dst
}

// compactDecoder holds the changes and the profiles of the contributions that it has read. Its zero value is ready.
type compactDecoder struct {
	changes []sufficient.Change
	values  []float64
}

// reset lets the memory of the contributions so far be used again.
func (d *compactDecoder) reset() { d.changes, d.values = d.changes[:0], d.values[:0] }

// decode reads what [AppendCompact] wrote. It copies, so callers may reuse the value's bytes.
func (d *compactDecoder) decode(value []byte) (sufficient.Contribution, error) {
	c, err := d.readContribution(value)
	if err != nil {
		return sufficient.Contribution{}, fmt.Errorf("read a compact contribution: %w", err)
	}
	return c, nil
}

func (d *compactDecoder) readContribution(value []byte) (c sufficient.Contribution, err error) {
	if len(value) < headBytes {
		return c, errCutShort
	}
	if version := value[len(compactMark)]; version != compactVersion {
		return c, fmt.Errorf("it has format version %q; upgrade meanwatch", version)
	}
	c.Origin = sufficient.Origin{
		Clock:     int64(littleEndian.Uint64(value[4:])),
		Partition: int32(littleEndian.Uint32(value[12:])),
		Offset:    int64(littleEndian.Uint64(value[16:])),
	}
	subjectLength := uint64(littleEndian.Uint32(value[24:]))
	rest := value[headBytes:]
	if subjectLength >= uint64(len(rest)) { // At least one change must follow.
		return c, errCutShort
	}
	c.Subject = string(rest[:subjectLength])
	rest = rest[subjectLength:]
	d.values = slices.Grow(d.values, len(rest)/8) // This is room for all of its profiles.
	first := len(d.changes)
	for len(rest) > 0 {
		change, err := d.readChange(rest)
		if err != nil {
			return c, fmt.Errorf("row %d: %w", len(d.changes)-first, err)
		}
		d.changes = append(d.changes, change)
		rest = rest[changeBytes+8*len(change.Profile):]
	}
	c.Changes = slices.Clip(d.changes[first:])
	return c, nil
}

// readChange reads the change at the start of data.
func (d *compactDecoder) readChange(data []byte) (change sufficient.Change, err error) {
	if len(data) < changeBytes {
		return change, errCutShort
	}
	change = sufficient.Change{
		Op:     sufficient.Op(data[0]),
		Dated:  data[1] != 0,
		Row:    int32(littleEndian.Uint32(data[2:])),
		Filled: int32(littleEndian.Uint32(data[6:])),
		Time:   math.Float64frombits(littleEndian.Uint64(data[10:])),
	}
	count := uint64(littleEndian.Uint32(data[18:]))
	values := data[changeBytes:]
	switch {
	case change.Op > sufficient.Erase:
		return change, fmt.Errorf("op %d is unknown", change.Op)
	case 8*count > uint64(len(values)):
		return change, errCutShort
	case change.Op != sufficient.Erase && !isFinite(change.Time):
		return change, errors.New("its time is not finite")
	case count == 0:
		return change, nil
	}
	start, end := len(d.values), len(d.values)+int(count)
	d.values = d.values[:end]
	change.Profile = d.values[start:end:end]
	for i := range change.Profile {
		value := math.Float64frombits(littleEndian.Uint64(values[8*i:]))
		// One NaN in the state would spoil every later look.
		if !isFinite(value) {
			return change, errors.New("its profile is not finite")
		}
		change.Profile[i] = value
	}
	return change, nil
}

func isFinite(value float64) bool { return math.Abs(value) <= math.MaxFloat64 }
