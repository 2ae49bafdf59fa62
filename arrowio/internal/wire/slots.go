package wire

// A flatbuffer's table finds each field by its slot, which is the field's place in the table's
// definition. A union takes two slots: the number of its member, and then the member itself.
// Each name here is that of a table, followed by that of its field.

// Slots from Message.fbs.
const (
	messageVersion    = 0
	messageHeaderType = 1
	messageHeader     = 2
	messageBodyLength = 3

	batchLength         = 0
	batchNodes          = 1
	batchBuffers        = 2
	batchCompression    = 3
	batchVariadicCounts = 4

	compressionCodec = 0

	dictionaryID      = 0
	dictionaryData    = 1
	dictionaryIsDelta = 2
)

// Slots from File.fbs.
const (
	footerSchema       = 1
	footerDictionaries = 2
	footerBatches      = 3
)

// Slots from Schema.fbs.
const (
	schemaEndianness = 0
	schemaFields     = 1
	schemaMetadata   = 2

	pairKey   = 0
	pairValue = 1

	fieldName       = 0
	fieldTypeMember = 2
	fieldType       = 3
	fieldEncoding   = 4
	fieldChildren   = 5

	encodingID        = 0
	encodingIndexType = 1
)

// Slots of the tables that hold a type's parameters, also from Schema.fbs.
const (
	intBitWidth     = 0
	intIsSigned     = 1
	floatPrecision  = 0
	decimalScale    = 1
	decimalBitWidth = 2
	// timeUnit is also the slot of the unit of a date, a timestamp, a duration and an interval.
	timeUnit      = 0
	timeBitWidth  = 1
	timestampZone = 1
	// fixedSize is the size of both a fixed-size binary and a fixed-size list.
	fixedSize = 0
	unionMode = 0
)
