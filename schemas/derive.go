package schemas

import "github.com/apache/arrow/go/v17/arrow"

// Record is a struct that is published as a row.
type Record interface{ Kind() string }

// Of returns the schema of T.
func Of[T Record]() *arrow.Schema {
	var record T
	return versioned(record.Kind(), nil)
}
