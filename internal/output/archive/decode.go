package archive

import (
	"fmt"
	"time"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/kafka/changelog"
	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
)

// decode returns the rows that a message adds to the archive.
func (s *source) decode(m kafkaio.Message) (rows []row, err error) {
	switch s.output {
	case feed.Estimates:
		var parts []schemas.EstimateRecord
		parts, err = arrowio.Decode[schemas.EstimateRecord](m.Value)
		for _, part := range parts {
			if whole, complete := s.estimates.add(m, part); complete {
				rows = append(rows, estimateRow(whole))
			}
		}
	case feed.Tests:
		rows, err = decodeEach(m, testRow)
	case feed.Rejects:
		rows, err = decodeEach(m, rejectRow)
	case feed.Alerts:
		var alert schemas.Alert
		alert, err = feed.DecodeAlert(m.Value)
		rows = []row{alertRow(alert)}
	default: // a monitor's changelog
		rows, err = visitRows(s.monitor, m)
	}
	if err != nil {
		return nil, err
	}
	for _, r := range rows {
		if r.monitor == "" || len(escape(r.monitor)) > longestName {
			return nil, fmt.Errorf("%.40q cannot be a monitor's name", r.monitor)
		}
	}
	return rows, nil
}

// decodeEach converts each record of a message to a row.
func decodeEach[T schemas.Record](m kafkaio.Message, convert func(T) row) (rows []row, err error) {
	records, err := arrowio.Decode[T](m.Value)
	for _, record := range records {
		rows = append(rows, convert(record))
	}
	return rows, err
}

func estimateRow(e schemas.EstimateRecord) row {
	flat := schemas.ArchivedEstimate{
		LookID: e.LookID, At: e.At, Subjects: e.Subjects, Visits: e.Visits, Points: e.Points, Rejected: e.Rejected, Filled: e.Filled,
		InputRows: e.Input.Rows, InputAccepted: e.Input.Accepted, InputSuperseded: e.Input.Superseded, InputLost: e.Input.Lost,
		Domain: e.Domain, TimeAxis: e.TimeAxis, Zone: e.Zone, Warnings: e.Warnings, Seconds: e.Seconds, Estimate: e.Estimate, Tests: e.Tests,
		Unit: e.Unit, WildCount: e.Wild.Count, WildExcluded: e.Wild.Excluded, ArchivedUnits: unitColumns(e.Summary),
	}
	for _, visit := range e.Wild.Worst {
		flat.WildSubject = append(flat.WildSubject, visit.Subject)
		flat.WildTime = append(flat.WildTime, visit.Time)
	}
	return row{topic: estimates, monitor: e.Monitor, at: e.At, id: identify(e.LookID), record: flat}
}

func unitColumns(s schemas.Summary) (flat schemas.ArchivedUnits) {
	if q := s.Quiet; q != nil {
		flat.QuietCount, flat.QuietReporting, flat.QuietShare, flat.QuietLimit = &q.Count, &q.Reporting, &q.Share, &q.Limit
		for _, silent := range q.Subjects {
			flat.QuietSubject = append(flat.QuietSubject, silent.Subject)
			flat.QuietLast = append(flat.QuietLast, silent.Last)
		}
	}
	if u := s.Units; u != nil {
		flat.UnitsCount, flat.UnitsJudged, flat.UnitsLimit = &u.Count, &u.Judged, &u.Limit
		for _, moved := range u.Subjects {
			flat.UnitsSubject = append(flat.UnitsSubject, moved.Subject)
			flat.UnitsOnset = append(flat.UnitsOnset, moved.Onset)
			flat.UnitsMultiple = append(flat.UnitsMultiple, moved.Multiple)
			flat.UnitsSize = append(flat.UnitsSize, moved.Size)
		}
	}
	return flat
}

func testRow(t schemas.TestRecord) row {
	flat := schemas.ArchivedTest{
		LookID: t.LookID, At: t.At, Index: t.Index, Name: t.Name, Hypothesis: t.Hypothesis,
		Statistic: t.Statistic, CriticalValue: t.CriticalValue, PValue: t.PValue, Level: t.Level, Z: t.Z, GaussianPValue: t.GaussianPValue,
		Effect: t.Effect, Standardized: t.Standardized, Verdict: t.Verdict, Reason: t.Reason, Tolerance: t.Tolerance,
	}
	if t.Change != nil {
		flat.ArchivedChange = changeColumns(t.Change)
	}
	if c := t.Course; c != nil {
		flat.ArchivedCourse = schemas.ArchivedCourse{CourseTimes: c.Times, CourseVisits: c.Visits, CourseValues: c.Values, CourseFitted: c.Fitted}
	}
	if d := t.Departure; d != nil {
		flat.DepartureTime, flat.DeparturePoint, flat.DepartureLabel, flat.DepartureSize = &d.Time, &d.Point, &d.Label, &d.Size
		flat.DepartureByTime, flat.DepartureByPoint = d.ByTime, d.ByPoint
		flat.LeadersSubject, flat.LeadersShare = unzip(d.Leaders)
	}
	return row{topic: tests, monitor: t.Monitor, at: t.At, id: identify(t.LookID, int64(t.Index)), record: flat}
}

// changeColumns leaves out the subjects' own visits. Those are kept only under visits, where they can be purged.
func changeColumns(c *schemas.Change) schemas.ArchivedChange {
	flat := schemas.ArchivedChange{
		ChangeOnset: &c.Onset, ChangeOnsetRange: c.OnsetRange, ChangeGradual: &c.Gradual, ChangeLater: c.Later,
		ChangeSize: &c.Size, ChangeRelative: c.Relative, ChangeProfile: c.Profile, ChangeBefore: c.Before,
		ChangeCompared: &c.Compared, ChangeMoved: &c.Moved, ChangeShare: &c.Share,
	}
	for _, changed := range c.Subjects {
		flat.ChangedSubject = append(flat.ChangedSubject, changed.Subject)
		flat.ChangedSize = append(flat.ChangedSize, changed.Size)
	}
	return flat
}

func alertRow(a schemas.Alert) row {
	flat := schemas.ArchivedAlert{
		ID: a.ID, LookID: a.LookID, At: a.At, Cause: a.Cause, Test: a.Test, State: a.State, Since: a.Since,
		Summary: a.Summary, PValue: a.PValue, Effect: a.Effect, Follows: a.Follows, Accepted: a.Accepted, Note: a.Note, Subjects: a.Subjects,
	}
	flat.LeadersSubject, flat.LeadersShare = unzip(a.Leaders)
	return row{topic: alerts, monitor: a.Monitor, at: a.At, id: identify(a.ID + "/" + a.State), record: flat}
}

// unzip turns a list of leaders into two columns.
func unzip(leaders []schemas.Leader) (subjects []string, shares []float64) {
	for _, leader := range leaders {
		subjects = append(subjects, leader.Subject)
		shares = append(shares, leader.Share)
	}
	return subjects, shares
}

func rejectRow(r schemas.Reject) row {
	// The time is part of the identity, here and for a visit, because a recreated topic reuses offsets.
	id := identify("", r.At.UnixMilli(), int64(r.Partition), r.Offset, int64(r.Row))
	return row{topic: rejects, monitor: r.Monitor, at: r.At, id: id, record: schemas.ArchivedReject{
		At: r.At, Partition: r.Partition, Offset: r.Offset, Row: r.Row, Code: r.Code, Reason: r.Reason,
		Subject: r.Subject, Original: r.Original, Truncated: r.Truncated,
	}}
}

// visitRows returns a row for each change in a contribution, and none for the changelog's other
// records. A tombstone needs no row, since whatever superseded its record is in the changelog too.
func visitRows(monitor string, m kafkaio.Message) (rows []row, err error) {
	record, err := changelog.Decode(m)
	c, origin := record.Contribution, record.Contribution.Origin
	for _, change := range c.Changes {
		flat := schemas.ArchivedVisit{
			Subject: c.Subject, Dated: change.Dated, Op: change.Op.String(), Profile: change.Profile, Filled: change.Filled,
			Clock: origin.Clock, Partition: origin.Partition, Offset: origin.Offset, Row: change.Row,
		}
		if change.Op != sufficient.Erase {
			flat.Time = new(change.Time)
		}
		id := identify("", origin.Clock, int64(origin.Partition), origin.Offset, int64(change.Row))
		rows = append(rows, row{topic: visits, monitor: monitor, at: time.UnixMilli(origin.Clock), id: id, record: flat})
	}
	return rows, err
}
