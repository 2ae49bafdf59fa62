// Package structs moves values between Go structs and the columns that package schemas derives for them.
package structs

import (
	"reflect"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/meanwatch/meanwatch/schemas"
)

// Build returns the rows as one batch. The schema must be that of T.
func Build[T schemas.Record](schema *arrow.Schema, rows []T) arrow.Record {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, schema)
	defer builder.Release()
	add := fieldsAppender(reflect.TypeFor[T](), builder.Field)
	for i := range rows {
		add(reflect.ValueOf(&rows[i]).Elem())
	}
	return builder.NewRecord()
}

// appender adds a value to the builder that it was made for.
type appender func(reflect.Value)

// fieldsAppender returns an appender of structs of type t, which adds field i to builder(i).
func fieldsAppender(t reflect.Type, builder func(i int) array.Builder) appender {
	fields := schemas.Fields(t)
	adds := make([]appender, len(fields))
	for i, field := range fields {
		adds[i] = newAppender(field.Type, builder(i))
	}
	return func(v reflect.Value) {
		for i, add := range adds {
			add(v.FieldByIndex(fields[i].Index))
		}
	}
}

// newAppender returns an appender of values of type t. The builder must be of the Arrow type that schemas gives t.
func newAppender(t reflect.Type, builder array.Builder) appender {
	if t.Kind() == reflect.Pointer {
		add := newAppender(t.Elem(), builder)
		return unlessNil(builder, func(v reflect.Value) { add(v.Elem()) })
	}
	switch b := builder.(type) {
	case *array.StringBuilder:
		return func(v reflect.Value) { b.Append(strings.ToValidUTF8(v.String(), "\uFFFD")) }
	case *array.BooleanBuilder:
		return func(v reflect.Value) { b.Append(v.Bool()) }
	case *array.Int32Builder:
		return func(v reflect.Value) { b.Append(int32(v.Int())) }
	case *array.Int64Builder:
		return func(v reflect.Value) { b.Append(v.Int()) }
	case *array.Float64Builder:
		return func(v reflect.Value) { b.Append(v.Float()) }
	case *array.BinaryBuilder:
		return unlessNil(b, func(v reflect.Value) { b.Append(v.Bytes()) })
	case *array.TimestampBuilder:
		return func(v reflect.Value) {
			if instant, _ := reflect.TypeAssert[time.Time](v); instant.IsZero() {
				b.AppendNull()
			} else {
				b.Append(arrow.Timestamp(instant.UnixMicro()))
			}
		}
	case *array.ListBuilder:
		add := newAppender(t.Elem(), b.ValueBuilder())
		return unlessNil(b, func(v reflect.Value) {
			b.Append(true)
			for i := range v.Len() {
				add(v.Index(i))
			}
		})
	}
	b := builder.(*array.StructBuilder)
	add := fieldsAppender(t, b.FieldBuilder)
	return func(v reflect.Value) {
		b.Append(true)
		add(v)
	}
}

// unlessNil returns an appender that adds a null for a nil slice or pointer, and leaves other values to add.
func unlessNil(builder array.Builder, add appender) appender {
	return func(v reflect.Value) {
		if v.IsNil() {
			builder.AppendNull()
		} else {
			add(v)
		}
	}
}
