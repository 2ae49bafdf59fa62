package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
	"github.com/meanwatch/meanwatch/sufficient"
)

// maxWordBytes bounds the text that is looked at as an op or a time, and so quoted in a problem.
const maxWordBytes = 64

var errSubjectEncoding = errors.New("it is not valid UTF-8; send it as UTF-8 text")

// faults are the errors from reading each part of a row.
type faults struct{ subject, op, time, profile, positions error }

// finishRow sets the row's Problem. It returns an error only if the message has outgrown its budget.
func (d *VisitDecoder) finishRow(row *Row, failed *faults) error {
	for _, err := range [...]error{failed.subject, failed.profile, failed.positions} {
		if err != nil && errors.Is(err, wire.ErrTooLarge) {
			return err
		}
	}
	if len(row.Positions) == 0 {
		row.Positions = nil
	}
	row.Problem = problem(row, failed)
	return d.arena.Spend(len(row.Problem), 1)
}

// problem names the first fault in a part that the row's op needs.
func problem(row *Row, failed *faults) string {
	switch {
	case failed.subject != nil:
		return "subject: " + failed.subject.Error()
	case row.Subject == "":
		return "subject: it is missing or empty; every row needs one"
	case failed.op != nil:
		return "op: " + failed.op.Error()
	case row.Op == sufficient.Erase:
		return ""
	case failed.time != nil:
		return "time: " + failed.time.Error()
	case math.IsNaN(row.Time):
		return "time: it is missing; only an erase needs none"
	case math.IsInf(row.Time, 0):
		return "time: it is infinite; send a finite number"
	case row.Op == sufficient.Retract:
		return ""
	case failed.profile != nil:
		return "profile: " + failed.profile.Error()
	case len(row.Profile) == 0:
		return "profile: it is missing or empty; to remove a visit, set op to retract"
	case failed.positions != nil:
		return "positions: " + failed.positions.Error()
	}
	return ""
}

// readSubject returns a subject as a string. Consecutive rows of one subject share that string.
func (d *VisitDecoder) readSubject(text []byte) (string, error) {
	if err := d.arena.Spend(len(text), 1); err != nil {
		return "", err
	}
	if string(text) != d.subject {
		if !utf8.Valid(text) {
			return strings.ToValidUTF8(string(text), "?"), errSubjectEncoding
		}
		d.subject = string(text)
	}
	return d.subject, nil
}

// parseOp reads an op in any letter case. Empty text is an upsert.
func parseOp(text []byte) (sufficient.Op, error) {
	if len(text) <= maxWordBytes {
		op, ok := sufficient.ParseOp(string(text))
		if !ok {
			op, ok = sufficient.ParseOp(string(bytes.ToLower(bytes.TrimSpace(text))))
		}
		if ok {
			return op, nil
		}
	}
	return sufficient.Upsert, fmt.Errorf("%s is unknown; use upsert, retract or erase", quote(text))
}

// checkExact fails if an integer lost digits when it became a float64, because two visits with
// different times could then be taken for one.
func checkExact(digits string, number float64) error {
	if digits == strconv.FormatFloat(number, 'f', 0, 64) {
		return nil
	}
	return fmt.Errorf("%.40s is beyond 2^53 and would lose digits; send a timestamp, or use a coarser unit", digits)
}

// quote returns the beginning of a text in quotes, for an error message.
func quote(text []byte) string {
	return strconv.Quote(string(text[:min(len(text), maxWordBytes)]))
}
