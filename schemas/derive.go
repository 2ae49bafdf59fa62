package schemas

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
)

// Record is a struct that is published as a row. Kind names its format, and must work on the zero value.
type Record interface{ Kind() string }

// Of returns the schema of T, with a column for each of its [Fields].
//
//	string, bool, float64   the same; named types count as what they are made of
//	int32; int, int64       int32; int64
//	time.Time               timestamp[us, UTC], null for the zero time
//	[]byte                  binary, null for nil
//	slice                   list, null for nil
//	pointer                 what it points to, null for nil
//	struct                  struct
//
// Any other type is a mistake in the program, and Of panics on it.
func Of[T Record]() *arrow.Schema {
	var record T
	return versioned(record.Kind(), columnsOf(reflect.TypeFor[T](), false))
}

// Fields returns the fields of a struct type that are columns, each with its column's name as Name.
// As in encoding/json, the name comes from the json tag, unexported fields and those tagged "-" are
// left out, and an embedded struct's fields are promoted unless an outer field has their name.
func Fields(t reflect.Type) []reflect.StructField {
	all := promoted(t, nil)
	return slices.DeleteFunc(slices.Clone(all), func(field reflect.StructField) bool {
		return slices.ContainsFunc(all, func(other reflect.StructField) bool {
			return other.Name == field.Name && len(other.Index) < len(field.Index)
		})
	})
}

// promoted returns the fields of a struct and of the structs embedded in it. index is the path to t.
func promoted(t reflect.Type, index []int) (fields []reflect.StructField) {
	for field := range t.Fields() {
		tag := field.Tag.Get("json")
		name, _, _ := strings.Cut(tag, ",")
		field.Index = slices.Concat(index, field.Index)
		switch {
		case tag == "-":
		case field.Anonymous && name == "" && field.Type.Kind() == reflect.Struct:
			fields = append(fields, promoted(field.Type, field.Index)...)
		case field.IsExported():
			field.Name = cmp.Or(name, field.Name)
			fields = append(fields, field)
		}
	}
	return fields
}

// columnsOf returns the columns of a struct. If it is nested they are all nullable, because a null
// struct has nulls beneath it.
func columnsOf(t reflect.Type, nested bool) (columns []arrow.Field) {
	for _, field := range Fields(t) {
		dataType, nullable := typeOf(field.Type)
		columns = append(columns, arrow.Field{Name: field.Name, Type: dataType, Nullable: nullable || nested})
	}
	return columns
}

// typeOf returns the Arrow type of a Go type, by the table at [Of].
func typeOf(t reflect.Type) (dataType arrow.DataType, nullable bool) {
	switch t.Kind() {
	case reflect.String:
		return arrow.BinaryTypes.String, false
	case reflect.Bool:
		return arrow.FixedWidthTypes.Boolean, false
	case reflect.Int32:
		return arrow.PrimitiveTypes.Int32, false
	case reflect.Int, reflect.Int64:
		return arrow.PrimitiveTypes.Int64, false
	case reflect.Float64:
		return arrow.PrimitiveTypes.Float64, false
	case reflect.Pointer:
		dataType, _ = typeOf(t.Elem())
		return dataType, true
	case reflect.Slice:
		if t.Elem().Kind() == reflect.Uint8 {
			return arrow.BinaryTypes.Binary, true
		}
		dataType, _ = typeOf(t.Elem())
		return arrow.ListOf(dataType), true
	case reflect.Struct:
		if t == reflect.TypeFor[time.Time]() {
			return arrow.FixedWidthTypes.Timestamp_us, true
		}
		return arrow.StructOf(columnsOf(t, true)...), false
	}
	panic(fmt.Sprintf("schemas: no Arrow type for %v", t))
}
