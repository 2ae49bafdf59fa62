package schemas

import "github.com/apache/arrow/go/v17/arrow"

// Visits returns the schema in which meanwatch itself writes visits. Time is a timestamp if they
// are dated, and a number otherwise.
//
// Other producers have more freedom: they need no metadata, may leave out op and positions, and
// may use any type that holds the same values.
func Visits(dated bool) *arrow.Schema {
	time := arrow.PrimitiveTypes.Float64
	if dated {
		time = arrow.FixedWidthTypes.Timestamp_us
	}
	numbers := arrow.ListOf(arrow.PrimitiveTypes.Float64)
	return versioned("visits", []arrow.Field{
		{Name: "subject", Type: arrow.BinaryTypes.String},
		{Name: "time", Type: time, Nullable: true},
		{Name: "profile", Type: numbers, Nullable: true},
		{Name: "op", Type: arrow.BinaryTypes.String},
		{Name: "positions", Type: numbers, Nullable: true},
	})
}
