package dashboard

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

// mostParts bounds the parts of one estimate.
const mostParts = 1 << 14

var errMalformed = errors.New("its fields do not fit together")

// add applies a message of an output topic, or says why it cannot be read.
func (s *store) add(output feed.Output, value []byte) error {
	switch output {
	case feed.Estimates:
		return each(value, s.addEstimate)
	case feed.Tests:
		return each(value, s.addTest)
	case feed.Rejects:
		return each(value, s.addReject)
	}
	alert, err := feed.DecodeAlert(value)
	if err != nil {
		return err
	}
	return s.addAlert(alert)
}

// each adds every record of a message, and returns the first error.
func each[T schemas.Record](value []byte, add func(T) error) error {
	records, err := arrowio.Decode[T](value)
	for _, record := range records {
		err = cmp.Or(err, add(record))
	}
	return err
}

func (s *store) addEstimate(part schemas.EstimateRecord) error {
	partIsValid := part.Part >= 0 && part.Part < part.Parts && part.Parts <= mostParts
	err := cmp.Or(config.CheckName(part.Monitor), require(partIsValid))
	if err == nil {
		s.update(part.Monitor, part.At, func(m *monitor) { err = m.addEstimate(part) })
	}
	return err
}

func (s *store) addTest(test schemas.TestRecord) error {
	err := cmp.Or(config.CheckName(test.Monitor), require(test.Index >= 0 && test.Index < mostTests), checkChange(test.Test), servable(test))
	if err == nil {
		s.update(test.Monitor, test.At, func(m *monitor) { m.addTest(test) })
	}
	return err
}

func (s *store) addAlert(alert schemas.Alert) error {
	err := cmp.Or(config.CheckName(alert.Monitor), require(alert.State == schemas.Firing || alert.State == schemas.Resolved), servable(alert))
	if err == nil {
		s.update(alert.Monitor, alert.At, func(m *monitor) { m.addAlert(alert) })
	}
	return err
}

func (s *store) addReject(r schemas.Reject) error {
	r.Original = nil
	err := cmp.Or(config.CheckName(r.Monitor), servable(r))
	if err == nil {
		s.update(r.Monitor, r.At, func(m *monitor) { m.addReject(r) })
	}
	return err
}

// checkEstimate refuses a surface that the page could not draw.
func checkEstimate(e schemas.EstimateRecord) error {
	finite := func(values []float64) bool {
		return !slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
	}
	fits := func(surface [][]float64, times []float64) bool {
		return len(surface) == len(times) && !slices.ContainsFunc(surface, func(row []float64) bool { return len(row) != e.Points || !finite(row) })
	}
	const mostPoints = 1 << 20
	hasPoints := e.Points > 0 && e.Points <= mostPoints && finite(e.Positions)
	meanFits := fits(e.Mean, e.Times) && len(e.VisitCounts) == len(e.Times)
	bandFits := len(e.Lower)+len(e.Upper) == 0 || fits(e.Lower, e.Times) && fits(e.Upper, e.Times)
	rawFits := fits(e.RawMean, e.RawTimes) && allEqual(len(e.RawTimes), len(e.RawCounts), len(e.RawFrom), len(e.RawTo))
	err := require(hasPoints && meanFits && bandFits && rawFits)
	// The large fields are slow to encode. They have been checked above, or are text, or are never served.
	e.Mean, e.RawMean, e.Lower, e.Upper, e.StandardError, e.Coefficients, e.Positions, e.Labels = nil, nil, nil, nil, nil, nil, nil, nil
	return cmp.Or(err, servable(e))
}

// checkChange refuses a course or a change whose lists do not go together.
func checkChange(test schemas.Test) error {
	course, change := test.Course, test.Change
	if course != nil && !allEqual(len(course.Times), len(course.Visits), len(course.Values), len(course.Fitted)) {
		return errMalformed
	}
	if change == nil {
		return nil
	}
	uneven := func(subject schemas.ChangedSubject) bool { return len(subject.Times) != len(subject.Values) }
	beforeFits := len(change.Before) == 0 || len(change.Before) == len(change.Profile)
	return require(len(change.OnsetRange) == 2 && beforeFits && !slices.ContainsFunc(change.Subjects, uneven))
}

func allEqual(lengths ...int) bool { return slices.Min(lengths) == slices.Max(lengths) }

// servable refuses what JSON cannot hold, such as NaN or the year 10000. If one such record were
// kept, every request for its monitor would fail.
func servable(record schemas.Record) error {
	_, err := json.Marshal(record)
	return err
}

// require returns errMalformed unless a condition holds.
func require(sound bool) error {
	if !sound {
		return errMalformed
	}
	return nil
}
