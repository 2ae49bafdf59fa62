package display

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/meanwatch/meanwatch/schemas"
)

// Plain makes users' text safe for one line of a terminal, by spelling out control characters.
func Plain(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return out.String()
}

// Look writes a short summary of a look.
func Look(w io.Writer, look schemas.Look) error {
	lines := []string{look.Monitor + ": " + Data(look.Summary)}
	add := func(label, text string) { lines = append(lines, fmt.Sprintf("  %-9s %s", label, text)) }
	if in := look.Input; look.Rejected+in.Superseded+look.Filled > 0 {
		add("input", fmt.Sprintf("%s: %s accepted, %s superseded, %s rejected; %s interpolated",
			Count(in.Rows, "row"), Number(in.Accepted), Number(in.Superseded), Number(look.Rejected), Count(look.Filled, "missing value")))
	}
	if look.Wild.Count > 0 {
		add("wild", wild(look.Summary))
	}
	if look.Quiet != nil {
		add("quiet", quietUnits(look.Summary))
	}
	if look.Units != nil {
		add("units", movedUnits(look.Summary))
	}
	if len(look.Estimate.Mean) > 0 {
		add("estimate", Model(look.Estimate))
		add("trend", trend(look))
	}
	for _, test := range look.Tests {
		add("test", Test(test))
		if test.Reason != "" {
			add("", test.Reason)
		}
		if test.Change != nil && len(test.Change.Subjects) > 0 {
			add("", "moved most: "+changedSubjects(test))
		} else if test.Departure != nil && len(test.Departure.Leaders) > 0 {
			add("", "leading subjects: "+leaders(test.Departure.Leaders))
		}
	}
	for _, line := range replay(look) {
		add("replay", line)
	}
	for _, warning := range look.Warnings {
		add("warning", warning)
	}
	for _, line := range lines {
		if _, err := fmt.Fprintln(w, Plain(line)); err != nil {
			return err
		}
	}
	return nil
}

// Data describes what a look saw.
func Data(s schemas.Summary) string {
	text := fmt.Sprintf("%s, %s of %s", Count(s.Subjects, "subject"), Count(s.Visits, "visit"), Count(s.Points, "point"))
	if axis := AxisOf(s); s.Visits > 0 {
		text += fmt.Sprintf(", %s %s to %s", axis.Noun(), axis.Time(s.Domain[0]), axis.Time(s.Domain[1]))
	}
	return text
}

// Model describes an estimator and its tuning.
func Model(e schemas.Estimate) string {
	text := fmt.Sprintf("%s, degree %d, %s", e.Method, e.Degree, Count(e.Terms, "term"))
	if e.Bandwidth > 0 {
		text = fmt.Sprintf("%s, bandwidth %.3g", e.Method, e.Bandwidth)
	}
	if e.Penalty > 0 {
		text = fmt.Sprintf("%s, penalty %.3g", e.Method, e.Penalty)
	}
	if e.CVError != nil {
		text += fmt.Sprintf("; held-out error %.3g", *e.CVError)
	}
	return text
}

// Test describes a test's outcome in a line.
func Test(t schemas.Test) string {
	text := t.Name
	if t.Name != t.Hypothesis {
		text += " (" + t.Hypothesis + ")"
	}
	text += ": " + t.Verdict
	if t.Verdict != schemas.Insufficient {
		text += fmt.Sprintf(", p = %.2g, effect %.3g", t.PValue, t.Effect)
	}
	return text
}

// Alert describes an alert in a line.
func Alert(a schemas.Alert) string {
	return fmt.Sprintf("alert %s (%s): %s", strings.ToUpper(a.State), strings.TrimSuffix(a.Cause+" "+a.Test, " "), a.Summary)
}

// Reject describes a reject in a line.
func Reject(r schemas.Reject) string {
	where := fmt.Sprintf("partition %d offset %d", r.Partition, r.Offset)
	if r.Row >= 0 {
		where += fmt.Sprintf(" row %d, subject %q", r.Row, r.Subject)
	}
	return fmt.Sprintf("rejected %s: %s", where, r.Reason)
}

// Event writes one line of a log that people follow.
func Event(w io.Writer, at time.Time, monitor, text string) error {
	_, err := fmt.Fprintln(w, at.Local().Format(time.DateTime), Plain(monitor+": "+text))
	return err
}

// changedSubjects lists the first few subjects that moved in a test's change. A size is an average over the
// profile. It is left out if the fleet's average is small beside its effect, since it is then mostly noise.
func changedSubjects(t schemas.Test) string {
	const leastAverage = 0.3 // as a share of the effect
	var names []string
	for _, s := range t.Change.Subjects[:min(6, len(t.Change.Subjects))] {
		if math.Abs(t.Change.Size) < leastAverage*t.Effect {
			names = append(names, s.Subject)
		} else {
			names = append(names, fmt.Sprintf("%s (%+.3g)", s.Subject, s.Size))
		}
	}
	return strings.Join(names, ", ")
}

// wild names the worst wild visits, and says what became of them.
func wild(s schemas.Summary) string {
	const named = 3
	var names []string
	for _, visit := range s.Wild.Worst[:min(named, len(s.Wild.Worst))] {
		names = append(names, visit.Subject+" at "+AxisOf(s).Time(visit.Time))
	}
	fate := "kept in the estimate (profile.wild: exclude leaves them out)"
	if s.Wild.Excluded {
		fate = "left out"
	}
	return fmt.Sprintf("%s, %s: %s", Count(s.Wild.Count, "visit"), fate, andMore(names, s.Wild.Count))
}

// leaders lists the first few leaders of a departure, with their shares.
func leaders(all []schemas.Leader) string {
	var names []string
	for _, leader := range all[:min(5, len(all))] {
		names = append(names, fmt.Sprintf("%s (%.1f%%)", leader.Subject, 100*leader.Share))
	}
	return strings.Join(names, ", ")
}
