package config

import (
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/internal/monitor/settings"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

// fault is one way in which a setting may not fit the others. Checks list every possible fault, each with
// the condition under which it is present, and the first one that is present is reported.
type fault struct {
	found bool
	// key is the setting's path within its section, and problem says what is wrong and how to mend it.
	key, problem string
}

// firstFault returns an error for the first fault that was found, or nil. path is put before its key.
func firstFault(lines settings.Lines, path string, faults ...fault) error {
	for _, f := range faults {
		if f.found {
			return lines.Errorf(path+f.key, "%s", f.problem)
		}
	}
	return nil
}

var (
	validName   = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_-]{0,99}$`)
	validPrefix = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,99}$`)
)

// CheckName returns an error unless name is allowed for a monitor.
func CheckName(name string) error {
	if !validName.MatchString(name) {
		return Errorf("a monitor needs a name of up to 100 letters, digits, dashes and underscores, not %q", name)
	}
	return nil
}

// CheckBrokers returns an error unless each broker is a host and a port.
func CheckBrokers(brokers []string) error {
	for _, broker := range brokers {
		if _, port, err := net.SplitHostPort(broker); err != nil || port == "" {
			return Errorf("broker %q is not of the form HOST:PORT", broker)
		}
	}
	return nil
}

// check returns the first setting that does not fit the others, with its line.
func (c *Config) check(lines settings.Lines) error {
	k := c.Kafka
	if err := CheckBrokers(k.Brokers); err != nil {
		return lines.Errorf("kafka.brokers", "%v", err)
	}
	if err := firstFault(lines, "",
		fault{!validPrefix.MatchString(k.TopicPrefix), "kafka.topic_prefix", "use up to 100 letters, digits, dots, dashes and underscores"},
		fault{k.SessionTimeout.Duration < time.Second, "kafka.session_timeout", "it must be 1s at least"},
		fault{k.TLS != nil && (k.TLS.CertFile == "") != (k.TLS.KeyFile == ""), "kafka.tls", "mutual TLS needs both cert_file and key_file"},
		fault{len(c.Monitors) == 0, "monitors", "list one monitor at least; meanwatch init FILE writes one"},
	); err != nil {
		return err
	}
	if k.SASL != nil {
		if err := firstFault(lines, "kafka.sasl", k.SASL.faults()...); err != nil {
			return err
		}
	}
	if err := firstFault(lines, "notify.", c.Notify.faults()...); err != nil {
		return err
	}
	names := map[string]bool{}
	for i, m := range c.Monitors {
		path := fmt.Sprintf("monitors[%d].", i)
		if err := CheckName(m.Name); err != nil {
			return lines.Errorf(path+"name", "%v", err)
		}
		faults := append([]fault{{names[m.Name], "name", "another monitor has this name"}}, m.faults()...)
		if err := firstFault(lines, path, faults...); err != nil {
			return err
		}
		names[m.Name] = true
	}
	return nil
}

// Check returns an error unless a monitor's settings fit one another. [Parse] has checked that, so this is for a
// monitor that was changed afterwards.
func (m Monitor) Check() error {
	if err := firstFault(nil, "", m.faults()...); err != nil {
		return Errorf("monitor %s: %w", m.Name, err)
	}
	return nil
}

func (m Monitor) faults() []fault {
	faults := []fault{
		{m.Every.Duration < 10*time.Millisecond, "every", "it must be 10ms at least"},
		{m.Alerts.Per.Duration < m.Every.Duration, "alerts.per", "it must be at least as long as every"},
		{m.Alerts.Quiet > 0 && m.Time.Ages(), "alerts.quiet", "with origin first_visit a young unit cannot be told from a silent one; set it on a second monitor without origin"},
		{m.Alerts.Units > 0 && m.Alerts.Units < 2, "alerts.units", "it is a multiple of a unit's usual variation, and under 2 that variation alone would alert; try 6"},
	}
	faults = slices.Concat(faults, m.layoutFaults(), m.Estimate.faults(), m.Time.faults(), m.Profile.faults(), m.labelFaults())
	for i := range m.Tests {
		faults = append(faults, m.testFaults(i)...)
	}
	return faults
}

// layoutFaults checks that the settings for files describe one layout.
func (m Monitor) layoutFaults() []fault {
	c := m.Columns
	return []fault{
		{c.Value != "" && c.Profile != nil, "columns.profile", "it is for the wide layout, and value for the others; keep one"},
		{c.Value == "" && (c.Position != "" || c.Channel != "" || c.Period.Duration != 0), "columns.value", "position, channel and period need it"},
		{c.Position != "" && c.Period.Duration != 0, "columns.period", "it is for a series, and position for the long layout; keep one"},
		{m.Series != Series{Zeros: m.Series.Zeros} && c.Period.Duration == 0, "series", "but for zeros, it is for the series layout; set columns.value and columns.period"},
		{c.Align != "" && c.Position == "", "columns.align", "it is for the long layout; set columns.position"},
		{(m.Series.Values == "cumulative" || m.Series.Values == "countdown") && m.Series.Stamps == "end", "series.stamps", "a register is read at an instant, which is no interval's end; leave it out"},
	}
}

func (e Estimate) faults() []fault {
	smoothing := estimate.Method(e.Method).Definition().Smoothing
	return []fault{
		{smoothing != "" && (e.Degree.Word != "auto" || e.Terms.Word != "auto"), "estimate.method", e.Method + " has no degree or terms"},
		{e.Bandwidth.Word == "" && smoothing != "bandwidth", "estimate.bandwidth", "it is for method " + methodsSmoothedBy("bandwidth")},
		{e.Penalty.Word == "" && smoothing != "penalty", "estimate.penalty", "it is for method " + methodsSmoothedBy("penalty")},
		{e.Density.Word == "" && len(e.Density.List) == 0, "estimate.density", "the list is empty"},
	}
}

// testFaults checks the monitor's test at an index.
func (m Monitor) testFaults(i int) []fault {
	t, window, path := m.Tests[i], m.Time.Window, fmt.Sprintf("tests[%d].", i)
	nameTaken := slices.ContainsFunc(m.Tests[:i], func(earlier Test) bool { return earlier.Name == t.Name })
	fromFile, unchanged := hypotheses.Named(t.Hypothesis).NeedsFile, t.Hypothesis == Unchanged
	// The cycle and the window can be compared only if both are set, and both are durations or both are numbers.
	sameUnits := t.Cycle.Value > 0 && window.Value > 0 && t.Cycle.IsDuration == window.IsDuration
	return []fault{
		{len(t.Name) > 200, path + "name", "it is over 200 bytes long"},
		{nameTaken, path + "name", "another test is called " + t.Name + "; give each its own name"},
		{fromFile && t.File == "", path + "file", "hypothesis " + t.Hypothesis + " needs it"},
		{!fromFile && t.File != "", path + "file", "it is for hypothesis " + hypothesesWithFiles()},
		{t.Modes != nil && t.Modes[0] > t.Modes[1], path + "modes", "the first comes after the last"},
		{t.Level*float64(t.Draws+1) < 1-1e-9, path + "draws", fmt.Sprintf("%d draws cannot give a p-value of %v; raise draws or level", t.Draws, t.Level)},
		{!unchanged && t.Cycle.Value > 0, path + "cycle", "it is for hypothesis unchanged"},
		{!unchanged && t.Trend, path + "trend", "it is for hypothesis unchanged; hypothesis linear allows the fleet's mean a trend"},
		{unchanged && t.Modes != nil, path + "modes", "hypothesis unchanged has none"},
		{unchanged && t.Weights != "spacings", path + "weights", "hypothesis unchanged weighs visits in its own way"},
		{unchanged && t.Multipliers != "rademacher", path + "multipliers", "hypothesis unchanged always uses rademacher"},
		{sameUnits && window.Value < 2*t.Cycle.Value, path + "cycle", "time.window must hold two cycles at least, or visits have none to be compared with"},
	}
}

// methodsSmoothedBy names the estimators that take a setting, for an error message.
func methodsSmoothedBy(setting string) string {
	var names []string
	for _, d := range estimate.Definitions() {
		if d.Smoothing == setting {
			names = append(names, string(d.Method))
		}
	}
	return strings.Join(names, " or ")
}

// hypothesesWithFiles names the hypotheses that take a file, for an error message.
func hypothesesWithFiles() string {
	var names []string
	for _, d := range hypotheses.All {
		if d.NeedsFile {
			names = append(names, string(d.Hypothesis))
		}
	}
	return strings.Join(names, " or ")
}

func (t Time) faults() []fault {
	lo, hi, fixed := t.Bounds()
	return []fault{
		{fixed && t.Window.Value > 0, "time.window", "set either domain or window"},
		{t.Ages() && t.Window.Value > 0, "time.window", "a window would forget the first visits that origin counts from; keep one"},
		{fixed && (t.Domain[0].date == "") != (t.Domain[1].date == ""), "time.domain", "both ends must be dates, or neither"},
		{t.Dated() && t.Ages(), "time.domain", "with origin first_visit its ends are ages, not dates"},
		{fixed && !t.Ages() && (t.Domain[0].isDuration || t.Domain[1].isDuration), "time.domain", "durations are ages; add origin: first_visit"},
		{fixed && lo >= hi, "time.domain", "its start must come before its end"},
	}
}

func (p Profile) faults() []fault {
	// The number of points may be left out, for analyze to infer.
	known, weights := p.Points > 0, p.Measure.List
	increasing := true
	for i := 1; i < len(p.Grid); i++ {
		increasing = increasing && p.Grid[i-1] < p.Grid[i]
	}
	has := func(n int) string { return fmt.Sprintf("it has %d values, and the profile %d points", n, p.Points) }
	return []fault{
		{p.Points > maxPoints, "profile.points", fmt.Sprintf("%d are more than the limit of %d", p.Points, maxPoints)},
		{p.Grid != nil && p.Range != nil, "profile.range", "set either grid or range"},
		{p.Grid != nil && (len(p.Grid) == 0 || !increasing), "profile.grid", "list the positions in increasing order"},
		{p.Range != nil && p.Range[0] >= p.Range[1], "profile.range", "its start must come before its end"},
		{p.Valid != nil && p.Valid[0] >= p.Valid[1], "profile.valid", "write the least value first, and then a greater one"},
		{p.Points%p.ChannelCount() != 0, "profile.points", fmt.Sprintf("%d points do not divide into %d channels; points counts all channels together", p.Points, p.ChannelCount())},
		{p.Grid != nil && len(p.Grid)*p.ChannelCount() != p.Points, "profile.grid", has(len(p.Grid)) + fmt.Sprintf(" in %d channel(s); for equal steps set range instead", p.ChannelCount())},
		{known && p.Labels != nil && len(p.Labels) != p.Points, "profile.labels", has(len(p.Labels))},
		{p.Measure.Word == "" && !slices.ContainsFunc(weights, func(w float64) bool { return w > 0 }), "profile.measure", "one weight at least must be positive"},
		{known && p.Measure.Word == "" && len(weights) != p.Points, "profile.measure", has(len(weights))},
	}
}
