package structs

import (
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"time"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
)

// Read returns the rows of all the reader's batches, matching columns to fields by name.
func Read[T schemas.Record](r *wire.Reader, budget wire.Budget) ([]T, error) {
	t := reflect.TypeFor[T]()
	d := decoder{budget: budget, fields: map[reflect.Type][]reflect.StructField{}}
	var rows []T
	for {
		n, err := r.Next()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err == nil {
			err = d.spend(n, t)
		}
		if err != nil {
			return nil, err
		}
		first := len(rows)
		rows = slices.Grow(rows, n)[:first+n]
		for i := range n {
			if err := d.setFields(reflect.ValueOf(&rows[first+i]).Elem(), r.Schema.Columns, i); err != nil {
				return nil, err
			}
		}
	}
}

// decoder fills Go values from columns. It charges all that it allocates to the budget, so that a small message
// cannot ask for much memory.
type decoder struct {
	budget wire.Budget
	fields map[reflect.Type][]reflect.StructField // remembers what schemas.Fields returned
}

// spend charges the budget for n values of type t.
func (d *decoder) spend(n int, t reflect.Type) error { return d.budget.Spend(n, max(int(t.Size()), 1)) }

// setFields fills the struct v from row i of the columns.
func (d *decoder) setFields(v reflect.Value, columns []*wire.Column, i int) error {
	// Finding a column by name takes time in proportion to their number.
	if err := d.budget.Spend(len(columns), 1); err != nil {
		return err
	}
	fields, known := d.fields[v.Type()]
	if !known {
		fields = schemas.Fields(v.Type())
		d.fields[v.Type()] = fields
	}
	for _, field := range fields {
		if err := d.set(v.FieldByIndex(field.Index), wire.Named(columns, field.Name), i); err != nil {
			return fmt.Errorf("column %s: %w", field.Name, err)
		}
	}
	return nil
}

// set stores element i of a column in v. If the element is null or the column is absent, v keeps its zero value.
func (d *decoder) set(v reflect.Value, c *wire.Column, i int) error {
	c, i = c.At(i)
	if c == nil {
		return nil
	}
	t := v.Type()
	kind := t.Kind()
	isTime := t == reflect.TypeFor[time.Time]()
	switch {
	case kind == reflect.Float64 && c.Numeric():
		v.SetFloat(c.Number(i))
	case c.Kind == wire.Integer && v.CanInt() && !v.OverflowInt(c.Int(i)):
		v.SetInt(c.Int(i))
	case c.Kind == wire.Bool && kind == reflect.Bool:
		v.SetBool(c.Bool(i))
	case c.Kind == wire.Text && kind == reflect.String:
		v.SetString(c.Label(i))
		return d.budget.Spend(v.Len(), 1)
	case c.Kind == wire.Text && kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		v.SetBytes(append([]byte{}, c.Bytes(i)...))
		return d.budget.Spend(v.Len(), 1)
	case c.Kind == wire.Timestamp && isTime:
		micros, ok := c.Micros(i)
		if !ok {
			return errors.New("a time is out of range")
		}
		v.Set(reflect.ValueOf(time.UnixMicro(micros).UTC()))
	case c.Kind == wire.Struct && kind == reflect.Struct && !isTime:
		return d.setFields(v, c.Children, i)
	case c.Kind == wire.List && kind == reflect.Slice:
		return d.setSlice(v, c, i)
	case kind == reflect.Pointer:
		if err := d.spend(1, t.Elem()); err != nil {
			return err
		}
		v.Set(reflect.New(t.Elem()))
		return d.set(v.Elem(), c, i)
	default:
		return fmt.Errorf("its %v do not fit a Go %v", c.Kind, t)
	}
	return nil
}

func (d *decoder) setSlice(v reflect.Value, list *wire.Column, i int) error {
	from, to := list.Span(i)
	if err := d.spend(to-from, v.Type().Elem()); err != nil {
		return err
	}
	v.Set(reflect.MakeSlice(v.Type(), to-from, to-from))
	for k := range to - from {
		if err := d.set(v.Index(k), list.Children[0], from+k); err != nil {
			return err
		}
	}
	return nil
}
