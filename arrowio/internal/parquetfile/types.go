package parquetfile

import (
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// absent stands for an optional member of an enumeration that the file does not give.
const absent = -1

// The physical types, which are the members of parquet.thrift's Type.
const (
	booleanType = iota
	int32Type
	int64Type
	int96Type
	floatType
	doubleType
	bytesType
	fixedBytesType
)

// physicalWidths gives the bytes in a value, for each physical type whose width is constant.
var physicalWidths = map[int64]int64{int32Type: 4, int64Type: 8, int96Type: 12, floatType: 4, doubleType: 8}

// The members of the union LogicalType, which says what a physical type stands for.
const (
	noLogical        = 0
	stringLogical    = 1
	listLogical      = 3
	enumLogical      = 4
	decimalLogical   = 5
	dateLogical      = 6
	timeLogical      = 7
	timestampLogical = 8
	intervalLogical  = 9 // reserved: only a converted type can say it
	integerLogical   = 10
	nullLogical      = 11
	jsonLogical      = 12
	bsonLogical      = 13
	uuidLogical      = 14
	float16Logical   = 15
)

// unitTicks gives the nanoseconds in each member of the union TimeUnit.
var unitTicks = map[int64]int64{1: 1e6, 2: 1e3, 3: 1}

// annotation is a logical type with its parameters.
type annotation struct {
	logical, tick   int64
	naive, unsigned bool
}

// convertedTypes translates the members of ConvertedType, which older writers give in place of a
// logical type. Those that are not listed change nothing in how a value is read.
var convertedTypes = map[int64]annotation{
	3:  {logical: listLogical},
	5:  {logical: decimalLogical},
	6:  {logical: dateLogical},
	7:  {logical: timeLogical, tick: 1e6},
	8:  {logical: timeLogical, tick: 1e3},
	9:  {logical: timestampLogical, tick: 1e6},
	10: {logical: timestampLogical, tick: 1e3},
	11: {logical: integerLogical, unsigned: true},
	12: {logical: integerLogical, unsigned: true},
	13: {logical: integerLogical, unsigned: true},
	14: {logical: integerLogical, unsigned: true},
	21: {logical: intervalLogical},
}

const (
	// decimalBytes is the width of Arrow's widest decimal.
	decimalBytes = 32
	// maxScale is far more than any writer's, and bounds the work of converting a decimal.
	maxScale = 1000
)

// width returns the bytes in each of a leaf's values, or 0 for booleans and values of varying length.
func (e element) width() int {
	if e.physical == fixedBytesType && e.length > 0 && e.length <= math.MaxInt32 {
		return int(e.length)
	}
	return int(physicalWidths[e.physical])
}

// scalar returns the Arrow type that a leaf's values are read as. Its Kind is Other if there is none,
// as for an interval, a geometry or a type that is newer than this code.
func (e element) scalar() wire.Scalar {
	a, width := e.meaning(), e.width()
	integer := e.physical == int32Type || e.physical == int64Type
	fixed := e.physical == fixedBytesType && width > 0
	switch {
	case a.logical == nullLogical:
		return wire.Scalar{Kind: wire.Null}
	case a.logical == decimalLogical && (e.scale < -maxScale || e.scale > maxScale):
		// Such a decimal is not read.
	case a.logical == decimalLogical && integer:
		return wire.Scalar{Kind: wire.Decimal, Width: width, Scale: int(e.scale)}
	case a.logical == decimalLogical && (fixed || e.physical == bytesType):
		return wire.Scalar{Kind: wire.Decimal, Width: decimalBytes, Scale: int(e.scale)}
	case a.logical == dateLogical && integer:
		return wire.Scalar{Kind: wire.Timestamp, Width: width, Tick: 86400e9, Naive: true}
	case a.logical == timeLogical && integer && a.tick != 0:
		return wire.Scalar{Kind: wire.Duration, Width: width, Tick: a.tick}
	case a.logical == timestampLogical && integer && a.tick != 0:
		return wire.Scalar{Kind: wire.Timestamp, Width: width, Tick: a.tick, Naive: a.naive}
	case (a.logical == integerLogical || a.logical == noLogical) && integer:
		return wire.Scalar{Kind: wire.Integer, Width: width, Unsigned: a.unsigned}
	case a.logical == float16Logical && fixed && width == 2:
		return wire.Scalar{Kind: wire.Float, Width: width}
	case (a.logical == uuidLogical || a.logical == noLogical) && fixed:
		return wire.Scalar{Kind: wire.FixedBinary, Width: width}
	case e.physical == bytesType && slices.Contains([]int64{noLogical, stringLogical, enumLogical, jsonLogical, bsonLogical}, a.logical):
		return wire.Scalar{Kind: wire.Text}
	case a.logical != noLogical:
		// The logical type is unknown, or does not go with the physical one.
	case e.physical == booleanType:
		return wire.Scalar{Kind: wire.Bool}
	case e.physical == floatType || e.physical == doubleType:
		return wire.Scalar{Kind: wire.Float, Width: width}
	case e.physical == int96Type:
		return wire.Scalar{Kind: wire.Timestamp, Width: 8, Tick: 1e3}
	}
	return wire.Scalar{Kind: wire.Other}
}

// meaning returns the element's logical type, whichever way the file gives it.
func (e element) meaning() annotation {
	if e.logical != noLogical {
		return e.annotation
	}
	return convertedTypes[e.converted]
}

// widenDecimal writes a big-endian decimal of any length as Arrow lays it out, and reports whether it fits.
func widenDecimal(wide *[decimalBytes]byte, value []byte) bool {
	if len(value) == 0 || len(value) > decimalBytes {
		return false
	}
	sign := byte(int8(value[0]) >> 7)
	for i := range wide {
		wide[i] = sign
	}
	for i, b := range value {
		wide[len(value)-1-i] = b
	}
	return true
}

// int96Micros converts the timestamp of Impala and Spark, which is the nanoseconds into a Julian day.
func int96Micros(value []byte) int64 {
	const unixEpochDay = 2440588
	day := int64(int32(le.Uint32(value[8:]))) - unixEpochDay
	return day*86400e6 + int64(le.Uint64(value))/1000
}
