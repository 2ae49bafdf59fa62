package wire

// Kind is a family of Arrow types that are read alike.
type Kind uint8

// The kinds. Other is a type whose values cannot be read, such as a union or a map.
const (
	Other Kind = iota
	Null
	Bool
	Integer
	Float
	Decimal
	Duration // also a time of day, or an interval of months, days and nanoseconds
	Timestamp
	Text // strings and binaries of any length
	FixedBinary
	List
	Struct
	encoded // by a dictionary or run ends; see [Column.Values]
)

var kindNames = [...]string{
	Other: "unions, maps or intervals", Null: "nulls", Bool: "booleans", Integer: "integers",
	Float: "floating-point numbers", Decimal: "decimals", Duration: "durations", Timestamp: "dates or timestamps",
	Text: "text", FixedBinary: "fixed-size binaries", List: "lists", Struct: "structs", encoded: "encoded values",
}

// String names the kind in the plural, for an error message.
func (k Kind) String() string { return kindNames[k] }

// layout is how a type is laid out in buffers and children.
type layout uint8

const (
	nullLayout layout = iota
	bitLayout
	fixedLayout
	binaryLayout
	viewLayout
	listLayout
	listViewLayout
	fixedListLayout
	structLayout
	dictionaryLayout
	runLayout
	sparseUnionLayout
	denseUnionLayout
)

// anyChildren stands for the number of children of a layout that allows any number.
const anyChildren = -1

// layouts gives each layout's number of buffers, the validity bitmap included, and of children.
var layouts = [...]struct{ buffers, children int }{
	nullLayout: {0, 0}, bitLayout: {2, 0}, fixedLayout: {2, 0}, binaryLayout: {3, 0}, viewLayout: {2, 0},
	listLayout: {2, 1}, listViewLayout: {3, 1}, fixedListLayout: {1, 1}, structLayout: {1, anyChildren},
	dictionaryLayout: {2, 0}, runLayout: {0, 2},
	sparseUnionLayout: {1, anyChildren}, denseUnionLayout: {2, anyChildren},
}

// dataType is all that is needed of an Arrow type.
type dataType struct {
	Kind   Kind
	layout layout
	// width is the bytes in a value, an offset or an index, or the elements in a fixed-size list.
	width    int
	unsigned bool
	// Naive says that a Timestamp has no zone, as a date has none.
	Naive bool
	scale int // of a Decimal
	// Tick is the nanoseconds in a unit of a Duration or a Timestamp.
	Tick int64
}

// The members of Schema.fbs's Type union.
const (
	typeNull = iota + 1
	typeInt
	typeFloat
	typeBinary
	typeUtf8
	typeBool
	typeDecimal
	typeDate
	typeTime
	typeTimestamp
	typeInterval
	typeList
	typeStruct
	typeUnion
	typeFixedBinary
	typeFixedList
	typeMap
	typeDuration
	typeLargeBinary
	typeLargeUtf8
	typeLargeList
	typeRunEnd
	typeBinaryView
	typeUtf8View
	typeListView
	typeLargeListView
)

// monthDayNano is the unit of interval in which DuckDB writes its durations.
const monthDayNano = 2

// plainTypes are the types that have no parameters.
var plainTypes = map[int64]dataType{
	typeNull:          {Kind: Null, layout: nullLayout},
	typeBool:          {Kind: Bool, layout: bitLayout},
	typeBinary:        {Kind: Text, layout: binaryLayout, width: 4},
	typeUtf8:          {Kind: Text, layout: binaryLayout, width: 4},
	typeLargeBinary:   {Kind: Text, layout: binaryLayout, width: 8},
	typeLargeUtf8:     {Kind: Text, layout: binaryLayout, width: 8},
	typeBinaryView:    {Kind: Text, layout: viewLayout, width: 16},
	typeUtf8View:      {Kind: Text, layout: viewLayout, width: 16},
	typeList:          {Kind: List, layout: listLayout, width: 4},
	typeLargeList:     {Kind: List, layout: listLayout, width: 8},
	typeListView:      {Kind: List, layout: listViewLayout, width: 4},
	typeLargeListView: {Kind: List, layout: listViewLayout, width: 8},
	typeMap:           {Kind: Other, layout: listLayout, width: 4},
	typeStruct:        {Kind: Struct, layout: structLayout},
	typeRunEnd:        {Kind: encoded, layout: runLayout},
}

// parseType reads a member of the Type union, and reports whether it is known and well formed.
func parseType(member int64, t table) (dataType, bool) {
	d := dataType{layout: fixedLayout}
	switch member {
	case typeInt:
		d.Kind = Integer
		d.width = int(t.number(intBitWidth, 4, 0) / 8)
		d.unsigned = t.number(intIsSigned, 1, 0) == 0
		if d.width == 16 && !d.unsigned { // polars' Int128, which is laid out as a decimal
			d.Kind = Decimal
			return d, true
		}
		return d, d.width == 1 || d.width == 2 || d.width == 4 || d.width == 8
	case typeFloat:
		d.Kind = Float
		d.width = int(choose(t.number(floatPrecision, 2, 0), 2, 4, 8))
		return d, d.width != 0
	case typeDecimal:
		d.Kind = Decimal
		d.scale = int(t.number(decimalScale, 4, 0))
		d.width = int(t.number(decimalBitWidth, 4, 128) / 8)
		return d, d.width == 4 || d.width == 8 || d.width == 16 || d.width == 32
	case typeDate:
		unit := t.number(timeUnit, 2, 1) // days or milliseconds
		d.Kind, d.Naive = Timestamp, true
		d.width = int(choose(unit, 4, 8))
		d.Tick = choose(unit, 86400e9, 1e6)
		return d, d.Tick != 0
	case typeTime:
		d.Kind = Duration
		d.width = int(t.number(timeBitWidth, 4, 32) / 8)
		d.Tick = tick(t.number(timeUnit, 2, 1))
		return d, d.Tick != 0 && (d.width == 4 || d.width == 8)
	case typeTimestamp:
		d.Kind, d.width = Timestamp, 8
		d.Tick = tick(t.number(timeUnit, 2, 0))
		d.Naive = len(t.bytes(timestampZone, 1)) == 0
		return d, d.Tick != 0
	case typeDuration:
		d.Kind, d.width = Duration, 8
		d.Tick = tick(t.number(timeUnit, 2, 1))
		return d, d.Tick != 0
	case typeInterval:
		if t.number(timeUnit, 2, 0) == monthDayNano {
			d.Kind, d.width, d.Tick = Duration, 16, 1
		}
		return d, true
	case typeFixedBinary:
		d.Kind = FixedBinary
		d.width = int(t.number(fixedSize, 4, 0))
		return d, d.width >= 0
	case typeFixedList:
		d.Kind, d.layout = List, fixedListLayout
		d.width = int(t.number(fixedSize, 4, 0))
		return d, d.width >= 0
	case typeUnion:
		d.layout = layout(choose(t.number(unionMode, 2, 0), int64(sparseUnionLayout), int64(denseUnionLayout)))
		return d, d.layout != nullLayout
	}
	d, known := plainTypes[member]
	return d, known
}

// tick returns the nanoseconds in a member of TimeUnit, or zero for an unknown member.
func tick(unit int64) int64 { return choose(unit, 1e9, 1e6, 1e3, 1) }

// choose maps a member of an enumeration to its value, and an unknown member to zero.
func choose(member int64, values ...int64) int64 {
	if member < 0 || member >= int64(len(values)) {
		return 0
	}
	return values[member]
}
