// Package missing applies profile.valid and profile.missing_values, which say what values are not readings.
// It also finds [Codes] that those settings should list.
//
// The table reader applies a [Rule] to each cell before it combines any, and package intake applies it to each profile
// before it interpolates. A value that the rule refuses becomes a NaN whose payload bits record which setting refused
// it. Those bits survive in an Arrow message, so ingest can name the cause in a reject even when publish was the one
// that found it. All other code sees an ordinary NaN.
package missing

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// The bits of the NaNs that stand for a listed value, and for one outside the valid range.
const (
	listedBits  = 0x7FF8_0000_4D57_0001
	outsideBits = 0x7FF8_0000_4D57_0002
)

// MaxValue is the largest size of any reading. It keeps the sums of squares of a look finite.
const MaxValue = 1e100

// Rule tells readings from values that count as missing. A nil Rule accepts every value as a reading.
type Rule struct {
	// lo and hi are the bounds of profile.valid.
	lo, hi float64
	// codes, fractions and words hold profile.missing_values. Codes are matched exactly, fractions to the precision of
	// a float32, and words in any letter case.
	codes     []float64
	fractions []float32
	words     []string
}

// New returns the rule of the two settings, or nil if neither is set.
func New(valid []float64, listed []string) *Rule {
	if len(valid) == 0 && len(listed) == 0 {
		return nil
	}
	r := &Rule{lo: math.Inf(-1), hi: math.Inf(1)}
	if len(valid) == 2 {
		// An open end still keeps out infinities, which no sensor can have read.
		r.lo = max(-MaxValue, min(valid[0], asStored(valid[0])))
		r.hi = min(MaxValue, max(valid[1], asStored(valid[1])))
	}
	for _, text := range listed {
		r.list(strings.TrimSpace(text))
	}
	return r
}

// asStored rounds a bound that is not a whole number to a float32. A column of float32 holds 0.1 as a slightly larger
// number, which must still be within a bound of 0.1.
func asStored(bound float64) float64 {
	if bound == math.Trunc(bound) {
		return bound
	}
	return float64(float32(bound))
}

// list adds one entry of profile.missing_values.
func (r *Rule) list(text string) {
	code, isNumber := number(text, '.')
	if !isNumber {
		code, isNumber = number(text, ',')
	}
	rounded := float32(code)
	fits := math.Abs(code) <= math.MaxFloat32 && rounded != 0
	switch {
	case !isNumber:
		r.words = append(r.words, text)
	case !fits:
		r.codes = append(r.codes, code)
	case code == math.Trunc(code) && math.Abs(code) < 1<<53:
		// The whole numbers next to a large code are readings, though a float32 cannot tell them apart.
		r.codes = append(r.codes, code, float64(rounded))
	default:
		r.fractions = append(r.fractions, rounded)
	}
}

var infinities = strings.NewReplacer(".inf", "inf", "∞", "inf")

// number reads text with the given decimal mark. Unlike [spell.Number], it reads infinities too.
func number(text string, mark byte) (float64, bool) {
	if value, ok := spell.Number(text, mark); ok {
		return value, true
	}
	// ParseFloat gives an infinity for its name and for a number that overflows. YAML writes it .inf.
	value, _ := strconv.ParseFloat(infinities.Replace(text), 64)
	return value, math.IsInf(value, 0)
}

func (r *Rule) isCode(value float64) bool {
	return slices.Contains(r.codes, value) || slices.Contains(r.fractions, float32(value))
}

// Value returns a reading as it is, and NaN for a value that counts as missing.
func (r *Rule) Value(value float64) float64 {
	switch {
	case r == nil:
		return value
	case r.isCode(value):
		return math.Float64frombits(listedBits)
	case value < r.lo || value > r.hi:
		return math.Float64frombits(outsideBits)
	}
	return value
}

// Profile applies [Rule.Value] to each value. It copies the profile if it has to change it.
func (r *Rule) Profile(profile []float64) []float64 {
	if r == nil {
		return profile
	}
	first := slices.IndexFunc(profile, func(value float64) bool { return Marked(r.Value(value)) })
	if first < 0 {
		return profile
	}
	profile = slices.Clone(profile)
	for i := first; i < len(profile); i++ {
		profile[i] = r.Value(profile[i])
	}
	return profile
}

// IsWord reports whether text is one of the listed words, in any letter case.
func (r *Rule) IsWord(text string) bool {
	if r == nil {
		return false
	}
	text = strings.TrimSpace(text)
	return slices.ContainsFunc(r.words, func(word string) bool { return strings.EqualFold(word, text) })
}

// Text returns NaN and true if text counts as missing whatever the decimal mark of the numbers around
// it. That holds for a listed word, for a code that can be read in only one way, and for an infinity
// that is listed or not valid.
func (r *Rule) Text(text string) (float64, bool) {
	if r == nil {
		return 0, false
	}
	if r.IsWord(text) {
		return math.Float64frombits(listedBits), true
	}
	text = strings.TrimSpace(text)
	value, withPoint := number(text, '.')
	other, withComma := number(text, ',')
	if !withPoint {
		value = other
	}
	certain := withPoint != withComma || withPoint && value == other
	if !certain || !r.isCode(value) && !math.IsInf(value, 0) {
		return 0, false
	}
	value = r.Value(value)
	return value, Marked(value)
}

// Read reads an item of a list of numbers. It accepts a number with a decimal point, and whatever [Rule.Text] accepts.
func (r *Rule) Read(text string) (float64, bool) {
	if value, err := strconv.ParseFloat(text, 64); err == nil {
		return value, true
	}
	return r.Text(text)
}

// Distinguish changes, by a tiny step, each value that happens to equal a listed code. It is for means and interpolated
// values, which would otherwise count as missing when they are published or read back from an archive.
func (r *Rule) Distinguish(computed []float64) {
	if r == nil {
		return
	}
	for i, value := range computed {
		for step := math.Nextafter(value, math.Inf(1)) - value; r.isCode(computed[i]) && step > 0; step *= 2 {
			computed[i] = value + step
		}
	}
}

// Marked reports whether a value is a NaN that a rule put in the place of another value.
func Marked(value float64) bool {
	bits := math.Float64bits(value)
	return bits == listedBits || bits == outsideBits
}

// Causes says how many of the values a rule made missing, and by which setting. It is empty for none.
func Causes(values []float64) string {
	var causes []string
	for _, cause := range []struct {
		bits   uint64
		phrase string
	}{{outsideBits, "outside profile.valid"}, {listedBits, "listed in profile.missing_values"}} {
		count := 0
		for _, value := range values {
			if math.Float64bits(value) == cause.bits {
				count++
			}
		}
		if count == 1 {
			causes = append(causes, "1 value is "+cause.phrase)
		} else if count > 1 {
			causes = append(causes, strconv.Itoa(count)+" values are "+cause.phrase)
		}
	}
	return strings.Join(causes, ", and ")
}
