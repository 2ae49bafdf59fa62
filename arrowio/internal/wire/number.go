package wire

import (
	"math"
	"math/big"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/endian"
)

// MaxExact is the size up to which every integer is a float64.
const MaxExact = 1 << 53

// Numeric reports whether [Column.Number] can read the column, or it has only nulls.
func (c *Column) Numeric() bool {
	return c.Kind == Null || c.Kind == Bool || c.Kind == Integer || c.Kind == Float || c.Kind == Decimal || c.Kind == Duration
}

// Whole reports whether the column's type is one of integers.
func (c *Column) Whole() bool { return c.Kind == Integer || c.Kind == Decimal && c.scale == 0 }

// Number returns the float64 nearest to an element of a numeric column. A duration is in seconds.
func (c *Column) Number(i int) float64 {
	switch c.Kind {
	case Float:
		return c.float(i)
	case Decimal:
		return c.decimal(i)
	case Bool:
		if c.Bool(i) {
			return 1
		}
		return 0
	case Duration:
		return c.duration(i)
	}
	if c.unsigned {
		return float64(uint64(c.Int(i)))
	}
	return float64(c.Int(i))
}

// Micros returns an element of a Timestamp column in Unix microseconds, rounded down, and whether
// that fits 64 bits.
func (c *Column) Micros(i int) (int64, bool) {
	ticks := c.Int(i)
	if c.Tick == 1 {
		// Nanoseconds are divided, and Go's division rounds towards zero.
		if ticks%1000 < 0 {
			return ticks/1000 - 1, true
		}
		return ticks / 1000, true
	}
	factor := c.Tick / 1000
	micros := ticks * factor
	return micros, factor == 1 || micros/factor == ticks
}

// duration returns seconds. A value of 16 bytes is an interval of months, days and nanoseconds.
func (c *Column) duration(i int) float64 {
	if c.width < 16 {
		return float64(c.Int(i)) / float64(1e9/c.Tick)
	}
	// A month counts as 30 days, as it does when DuckDB compares intervals.
	days := 30*signed(c.data, 4, 4*i) + signed(c.data, 4, 4*i+1)
	return (float64(float64(days)*86400e6) + float64(signed(c.data, 8, 2*i+1)/1000)) / 1e6
}

func (c *Column) float(i int) float64 {
	switch c.width {
	case 8:
		return math.Float64frombits(le.Uint64(c.data[8*i:]))
	case 4:
		return float64(math.Float32frombits(le.Uint32(c.data[4*i:])))
	}
	return half(le.Uint16(c.data[2*i:]))
}

// half converts an IEEE 754 binary16, subnormals included.
func half(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1F), float64(bits&0x3FF)
	var size float64
	switch {
	case exponent == 0:
		size = math.Ldexp(fraction, -24)
	case exponent < 0x1F:
		size = math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		size = math.Inf(1)
	default:
		return math.NaN()
	}
	if bits>>15 != 0 {
		return -size
	}
	return size
}

// decimal returns the float64 nearest to a decimal.
func (c *Column) decimal(i int) float64 {
	value := c.data[i*c.width:][:c.width]
	low := signed(value, min(c.width, 8), 0)
	// The value is small if its low word holds all of it, and both that and 10^scale are exact as float64.
	small := -MaxExact <= low && low <= MaxExact && 0 <= c.scale && c.scale <= 22
	for word := 1; word < c.width/8; word++ {
		small = small && signed(value, 8, word) == low>>63
	}
	if small {
		// Both operands are exact, so the quotient is correctly rounded.
		return float64(low) / math.Pow10(c.scale)
	}
	// The one possible error is of range, and comes with the right infinity.
	number, _ := strconv.ParseFloat(c.unscaled(i).String()+"e"+strconv.Itoa(-c.scale), 64)
	return number
}

// unscaled returns a decimal's digits, which are stored in two's complement.
func (c *Column) unscaled(i int) *big.Int {
	value := slices.Clone(c.data[i*c.width:][:c.width])
	slices.Reverse(value)
	digits := new(big.Int).SetBytes(value)
	if value[0] >= 0x80 {
		digits.Sub(digits, new(big.Int).Lsh(big.NewInt(1), uint(8*c.width)))
	}
	return digits
}

// numbers fills dst from the elements of a numeric column that start at from, with NaN for null.
func (c *Column) numbers(dst []float64, from int) {
	plain := c.Kind == Float && !c.hasNulls
	switch {
	case len(dst) == 0:
	case plain && c.width == 8 && !endian.IsBigEndian:
		copy(arrow.Float64Traits.CastToBytes(dst), c.data[8*from:])
	case plain && c.width == 4:
		data := c.data[4*from:]
		for i := 0; i < len(dst) && len(data) >= 4; i, data = i+1, data[4:] {
			dst[i] = float64(math.Float32frombits(le.Uint32(data)))
		}
	default:
		for i := range dst {
			dst[i] = math.NaN()
			if values, at := c.At(from + i); values != nil {
				dst[i] = values.Number(at)
			}
		}
	}
}
