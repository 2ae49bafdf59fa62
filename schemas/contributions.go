package schemas

import "github.com/apache/arrow/go/v17/arrow"

// Contributions returns the schema of the changelog. A message is what one input message said
// about one subject, with a row for each change.
//
//	subject, clock, partition, offset   the subject and the input message; the same in every row
//	row                                 the change's place in the input message
//	op                                  upsert, retract or erase
//	time, dated                         the visit's time, in Unix seconds if dated
//	filled                              how many values of the profile were interpolated
//	profile                             on the monitor's grid; null unless op is upsert
//	coefficients                        the subject's terms x points block so far, where the monitor
//	                                    publishes one; null in every row but the last
func Contributions() *arrow.Schema {
	numbers := arrow.ListOf(arrow.PrimitiveTypes.Float64)
	return versioned("contributions", []arrow.Field{
		{Name: "subject", Type: arrow.BinaryTypes.String},
		{Name: "clock", Type: arrow.PrimitiveTypes.Int64},
		{Name: "partition", Type: arrow.PrimitiveTypes.Int32},
		{Name: "offset", Type: arrow.PrimitiveTypes.Int64},
		{Name: "row", Type: arrow.PrimitiveTypes.Int32},
		{Name: "op", Type: arrow.BinaryTypes.String},
		{Name: "time", Type: arrow.PrimitiveTypes.Float64},
		{Name: "dated", Type: arrow.FixedWidthTypes.Boolean},
		{Name: "filled", Type: arrow.PrimitiveTypes.Int32},
		{Name: "profile", Type: numbers, Nullable: true},
		{Name: "coefficients", Type: arrow.ListOf(numbers), Nullable: true},
	})
}
