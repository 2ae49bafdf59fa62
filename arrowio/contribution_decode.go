package arrowio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"sync"
	"unsafe"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

var contributionDecoders = sync.Pool{New: func() any {
	return &ContributionDecoder{arena: wire.Arena{Points: math.MaxInt32, Separate: true}}
}}

// DecodeContribution reads what [AppendContribution] wrote. Nothing that it returns refers to
// message, and each profile has an allocation of its own, so that it can be freed alone.
// It is safe for concurrent use.
func DecodeContribution(message []byte) (c sufficient.Contribution, coefficients []float64, err error) {
	d := contributionDecoders.Get().(*ContributionDecoder)
	defer contributionDecoders.Put(d)
	return d.Decode(message)
}

// ContributionDecoder reads many contributions into memory that it reuses, which spares the reader of a large
// changelog most of its garbage. It is not for concurrent use.
type ContributionDecoder struct {
	reader wire.Reader
	arena  wire.Arena
	contributionColumns
}

// NewContributionDecoder returns a decoder that holds nothing yet.
func NewContributionDecoder() *ContributionDecoder {
	return &ContributionDecoder{arena: wire.Arena{Points: math.MaxInt32}}
}

// Decode is [DecodeContribution], but the profiles and coefficients are valid only until [ContributionDecoder.Reset].
func (d *ContributionDecoder) Decode(message []byte) (c sufficient.Contribution, coefficients []float64, err error) {
	coefficients, err = d.decode(&c, message)
	if err != nil {
		return sufficient.Contribution{}, nil, fmt.Errorf("read a contribution: %w", err)
	}
	return c, coefficients, nil
}

// Reset takes back the memory of all profiles and coefficients that were read so far.
func (d *ContributionDecoder) Reset() { d.arena.Reset(0) }

// contributionColumns are a schema's columns by name. An absent one is nil.
type contributionColumns struct {
	schema                                              *wire.Schema
	subject, clock, partition, offset                   *wire.Column
	row, op, time, dated, filled, profile, coefficients *wire.Column
}

func (d *ContributionDecoder) decode(c *sufficient.Contribution, message []byte) (coefficients []float64, err error) {
	if err := d.reader.Open(message, allowance(message)); err != nil {
		return nil, err
	}
	if err := d.bind(d.reader.Schema); err != nil {
		return nil, err
	}
	d.arena.Renew(allowance(message))
	for {
		n, err := d.reader.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if n == 0 {
			continue
		}
		coefficients, err = d.readBatch(c, n)
		if err != nil {
			return nil, err
		}
	}
	if len(c.Changes) == 0 {
		return nil, errors.New("it has no rows")
	}
	return coefficients, nil
}

// bind finds the columns of a schema and checks their types, unless it is the last message's schema.
func (d *ContributionDecoder) bind(schema *wire.Schema) error {
	if d.schema == schema {
		return nil
	}
	if err := checkFormat(schema, contributionKind()); err != nil {
		return err
	}
	var err error
	find := func(name string, kind wire.Kind) *wire.Column {
		c := wire.Named(schema.Columns, name)
		if c != nil && (c.Values().Kind != kind || kind == wire.List && !c.Flattens()) {
			err = fmt.Errorf("column %s cannot hold %s", name, describe(c))
		}
		return c
	}
	columns := contributionColumns{
		schema:       schema,
		subject:      find("subject", wire.Text),
		clock:        find("clock", wire.Integer),
		partition:    find("partition", wire.Integer),
		offset:       find("offset", wire.Integer),
		row:          find("row", wire.Integer),
		op:           find("op", wire.Text),
		time:         find("time", wire.Float),
		dated:        find("dated", wire.Bool),
		filled:       find("filled", wire.Integer),
		profile:      find("profile", wire.List),
		coefficients: find("coefficients", wire.List),
	}
	if err == nil {
		d.contributionColumns = columns
	}
	return err
}

var contributionKind = sync.OnceValue(func() string {
	kind, _ := schemas.Contributions().Metadata().GetValue(schemas.KindKey)
	return kind
})

// readBatch adds the current batch's n rows to c, and returns the coefficients of the last.
func (d *ContributionDecoder) readBatch(c *sufficient.Contribution, n int) ([]float64, error) {
	if err := d.arena.Spend(n, int(unsafe.Sizeof(sufficient.Change{}))); err != nil {
		return nil, err
	}
	first := len(c.Changes)
	if first == 0 {
		c.Subject = string(textAt(d.subject, 0))
		c.Origin = sufficient.Origin{Clock: intAt(d.clock, 0), Partition: int32(intAt(d.partition, 0)), Offset: intAt(d.offset, 0)}
		c.Changes = make([]sufficient.Change, n)
	} else {
		c.Changes = slices.Grow(c.Changes, n)[:first+n]
	}
	for i := range n {
		if err := d.readChange(&c.Changes[first+i], i); err != nil {
			return nil, fmt.Errorf("row %d: %w", first+i, err)
		}
	}
	return d.arena.Flatten(d.coefficients, n-1)
}

func (d *ContributionDecoder) readChange(change *sufficient.Change, i int) (err error) {
	change.Row, change.Filled = int32(intAt(d.row, i)), int32(intAt(d.filled, i))
	if c, at := d.time.At(i); c != nil {
		change.Time = c.Number(at)
	}
	if c, at := d.dated.At(i); c != nil {
		change.Dated = c.Bool(at)
	}
	change.Op, err = parseOp(textAt(d.op, i))
	if err != nil {
		return fmt.Errorf("op %w", err)
	}
	change.Profile, err = d.arena.Flatten(d.profile, i)
	if err != nil {
		return fmt.Errorf("profile: %w", err)
	}
	// One NaN in the state would spoil every later look.
	hasBadTime := change.Op != sufficient.Erase && !finite(change.Time)
	if hasBadTime || !finite(change.Profile...) {
		return errors.New("its time or profile is not finite")
	}
	return nil
}

// finite reports whether none of the values is NaN or infinite.
func finite(values ...float64) bool {
	// Adding one to an exponent carries into the sign bit only if the exponent is all ones.
	const exponent, one = 0x7FF << 52, 1 << 52
	var carries uint64
	for _, v := range values {
		carries |= math.Float64bits(v)&exponent + one
	}
	return carries>>63 == 0
}

// intAt returns element i of a column of integers, or 0 if it is null or the column is absent.
func intAt(c *wire.Column, i int) int64 {
	c, i = c.At(i)
	if c == nil {
		return 0
	}
	return c.Int(i)
}

// textAt returns element i of a column of text, or nil if it is null or the column is absent.
func textAt(c *wire.Column, i int) []byte {
	c, i = c.At(i)
	if c == nil {
		return nil
	}
	return c.Bytes(i)
}
