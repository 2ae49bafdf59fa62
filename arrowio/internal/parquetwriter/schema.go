package parquetwriter

import (
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

const (
	noFieldID = -1 // Parquet can number its fields, and these files do not.
	noLength  = -1 // Only byte arrays of a fixed size have a length.
)

func nodesOf(fields []arrow.Field) (schema.FieldList, error) {
	nodes := make(schema.FieldList, 0, len(fields))
	for _, field := range fields {
		node, err := nodeOf(field)
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, node)
	}
	return nodes, nil
}

// nodeOf returns the Parquet type of a field. It knows the types that schemas.Of gives.
func nodeOf(field arrow.Field) (schema.Node, error) {
	repetition := parquet.Repetitions.Required
	if field.Nullable {
		repetition = parquet.Repetitions.Optional
	}
	primitive := func(stored parquet.Type, meaning schema.LogicalType) (schema.Node, error) {
		return schema.NewPrimitiveNodeLogical(field.Name, repetition, meaning, stored, noLength, noFieldID)
	}
	switch dataType := field.Type.(type) {
	case *arrow.BooleanType:
		return primitive(parquet.Types.Boolean, schema.NoLogicalType{})
	case *arrow.Int32Type:
		return primitive(parquet.Types.Int32, schema.NewIntLogicalType(32, true))
	case *arrow.Int64Type:
		return primitive(parquet.Types.Int64, schema.NewIntLogicalType(64, true))
	case *arrow.Float64Type:
		return primitive(parquet.Types.Double, schema.NoLogicalType{})
	case *arrow.StringType:
		return primitive(parquet.Types.ByteArray, schema.StringLogicalType{})
	case *arrow.BinaryType:
		return primitive(parquet.Types.ByteArray, schema.NoLogicalType{})
	case *arrow.TimestampType:
		// The forced form also sets the annotation that older readers look for.
		return primitive(parquet.Types.Int64, schema.NewTimestampLogicalTypeForce(true, schema.TimeUnitMicros))
	case *arrow.StructType:
		children, err := nodesOf(dataType.Fields())
		if err != nil {
			return nil, err
		}
		return schema.NewGroupNode(field.Name, repetition, children, noFieldID)
	case *arrow.ListType:
		// ListOf gives the list the name of the element that it is handed.
		element := dataType.ElemField()
		element.Name = field.Name
		node, err := nodeOf(element)
		if err != nil {
			return nil, err
		}
		return schema.ListOf(node, repetition, noFieldID)
	}
	return nil, fmt.Errorf("column %s: the type %v cannot be written", field.Name, field.Type)
}
