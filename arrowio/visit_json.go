package arrowio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"unicode/utf8"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// jsonValue is the text of a value that is known to be valid JSON. It is empty for null or none.
type jsonValue []byte

func (v *jsonValue) UnmarshalJSON(text []byte) error {
	*v = nil
	if string(text) != "null" {
		*v = bytes.Clone(text)
	}
	return nil
}

func (v jsonValue) isNumber() bool { return len(v) > 0 && (v[0] == '-' || '0' <= v[0] && v[0] <= '9') }

func (v jsonValue) isInteger() bool { return v.isNumber() && !bytes.ContainsAny(v, ".eE") }

// number gives an infinity for a number that is out of range.
func (v jsonValue) number() float64 {
	number, _ := strconv.ParseFloat(string(v), 64)
	return number
}

// text returns the contents of a string, and any other value as it is written.
func (v jsonValue) text() (text []byte, isString bool) {
	var s string
	if err := json.Unmarshal(v, &s); err != nil {
		return v, false
	}
	return []byte(s), true
}

// decodeJSON reads one visit, or an array of them.
func (d *VisitDecoder) decodeJSON(text []byte) error {
	if !utf8.Valid(text) {
		return errors.New("the JSON is not valid UTF-8")
	}
	if !json.Valid(text) {
		cause := json.Unmarshal(text, &struct{}{}) // Unlike Valid, this says what is wrong.
		return fmt.Errorf("the JSON is malformed: %w; send one object or one array of them, with null for NaN", cause)
	}
	visits := json.NewDecoder(bytes.NewReader(text))
	if text[0] == '[' {
		if _, err := visits.Token(); err != nil {
			return err
		}
	}
	for visits.More() {
		if err := d.addRows(1); err != nil {
			return err
		}
		if err := d.readJSON(&d.rows[len(d.rows)-1], visits); err != nil {
			return err
		}
	}
	return nil
}

// readJSON reads the next visit into row. An error ends the message.
func (d *VisitDecoder) readJSON(row *Row, visits *json.Decoder) error {
	var visit struct{ Subject, Time, Profile, Op, Positions, Problem jsonValue }
	if err := visits.Decode(&visit); err != nil {
		row.Time, row.Problem = math.NaN(), "the visit is not a JSON object with subject, time and profile"
		return nil //nolint:nilerr // The syntax is valid, so this is a problem of one row.
	}
	var failed faults
	if text, isString := visit.Subject.text(); isString || len(text) == 0 || visit.Subject.isInteger() {
		row.Subject, failed.subject = d.readSubject(text)
	} else {
		failed.subject = fmt.Errorf("%s is neither text nor an integer", quote(text))
	}
	if problem, _ := visit.Problem.text(); len(problem) > 0 && len(visit.Profile) == 0 {
		// A sender reports a visit that it could not read itself, so that it is counted as rejected.
		row.Time, row.Problem = math.NaN(), string(problem)
		return nil
	}
	op, _ := visit.Op.text()
	row.Op, failed.op = parseOp(op)
	if visit.Time.isNumber() {
		row.Time = visit.Time.number()
		if math.Abs(row.Time) >= wire.MaxExact && visit.Time.isInteger() {
			failed.time = checkExact(string(visit.Time), row.Time)
		}
	} else {
		text, _ := visit.Time.text()
		row.Time, row.Dated, failed.time = parseInstant(text, d.zone)
	}
	row.Profile, failed.profile = d.jsonProfile(visit.Profile)
	row.Positions, failed.positions = d.jsonNumbers(visit.Positions)
	return d.finishRow(row, &failed)
}

var errJSONNumbers = errors.New("it must be a number, an array of numbers and nulls, or an array of such arrays")

// jsonString matches a string within valid JSON.
var jsonString = regexp.MustCompile(`"(?:[^"\\]|\\.)*"`)

// jsonProfile is like jsonNumbers, and also reads strings if the decoder allows text.
func (d *VisitDecoder) jsonProfile(v jsonValue) ([]float64, error) {
	if d.arena.Text == nil || !bytes.ContainsRune(v, '"') {
		return d.jsonNumbers(v)
	}
	// The profile is first read with a null for each string, which checks its shape and its size.
	numbers, err := d.jsonNumbers(jsonString.ReplaceAllLiteral(v, []byte("null")))
	if err != nil {
		return nil, err
	}
	// Then its elements are walked in the same order, and each string's value takes the place of its NaN.
	for i := range numbers {
		v = bytes.TrimLeft(v, "[], \t\r\n")
		if v[0] != '"' {
			_, v, _ = bytes.Cut(v, []byte(","))
			continue
		}
		quoted := jsonValue(jsonString.Find(v))
		text, _ := quoted.text()
		numbers[i], err = d.arena.Text(string(text))
		if err != nil {
			return nil, err
		}
		v = v[len(quoted):]
	}
	return numbers, nil
}

// jsonNumbers flattens a number, an array of numbers, or an array of equally long such arrays.
// It scans the text itself, which is simple because the text is known to be valid JSON.
func (d *VisitDecoder) jsonNumbers(v jsonValue) ([]float64, error) {
	if len(v) == 0 {
		return nil, nil
	}
	channels := bytes.Count(v, []byte("[")) - 1 // the number of inner arrays
	// These characters begin a string, an object, true and false.
	if bytes.ContainsAny(v, `"{tf`) {
		return nil, errJSONNumbers
	}
	numbers, err := d.arena.Take(int64(bytes.Count(v, []byte(",")) + 1))
	if err != nil {
		return nil, err
	}
	n := 0      // the numbers read
	depth := 0  // the arrays that are open
	closed := 0 // the inner arrays that have ended
	for len(v) > 0 {
		size := 1
		switch v[0] {
		case '[':
			depth++
			if depth > 2 {
				return nil, errJSONNumbers
			}
		case ']':
			depth--
			if depth == 1 {
				// If all are equally long, the inner arrays so far hold their exact share of the numbers.
				closed++
				if n*channels != closed*len(numbers) {
					return nil, wire.ErrRagged
				}
			}
		case ',', ' ', '\t', '\r', '\n':
		default: // a number or a null
			if channels > 0 && depth < 2 {
				return nil, errJSONNumbers
			}
			size = bytes.IndexAny(v, ",] \t\r\n")
			if size < 0 {
				size = len(v)
			}
			numbers[n] = math.NaN()
			if v.isNumber() {
				numbers[n] = v[:size].number()
			}
			n++
		}
		v = v[size:]
	}
	return numbers[:n], nil
}
