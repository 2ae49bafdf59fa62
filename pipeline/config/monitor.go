package config

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/internal/monitor/settings"
	"github.com/meanwatch/meanwatch/sufficient"
)

// Monitor is one stream with its settings.
type Monitor struct {
	Name     string   `key:"name" doc:"Letters, digits, dashes and underscores. It is part of topic names."`
	Every    Duration `key:"every" default:"10s" doc:"The time between looks. A look is taken only if something has changed."`
	Seed     int      `key:"seed" min:"0" doc:"Changes the folds, groups and multipliers."`
	Columns  Columns  `key:"columns" doc:"How files map to visits: see [files](files.md). Messages always use the names subject, time and profile."`
	Series   Series   `key:"series" doc:"What the readings in a file of the series layout are: see [files](files.md#series)."`
	File     File     `key:"file" doc:"How files are written, where that cannot be detected."`
	Time     Time     `key:"time" doc:"The time axis. By default it is the span of the visits."`
	Profile  Profile  `key:"profile" doc:"What a profile is."`
	Estimate Estimate `key:"estimate" doc:"The mean surface: see [the method](method.md)."`
	Tests    []Test   `key:"tests" doc:"Left out: one test, steady, of the hypothesis constant. Without any configuration, analyze adds a test of unchanged."`
	Alerts   Alerts   `key:"alerts" doc:"When to wake someone: see [alerts](alerts.md)."`

	Labels map[string]string `key:"labels" doc:"Labels for its alerts, such as {severity: critical}: see [delivery](delivery.md#labels)."`
}

// Columns maps a file's columns to visits.
type Columns struct {
	Subject  string   `key:"subject" several:"true" doc:"A column's name or its number from 1, a [fact about the file](files.md#subjects-and-times-outside-the-columns) such as file, or a list of these. Left out: subject, or a well-known name such as id."`
	Time     string   `key:"time" several:"true" doc:"Likewise: a list may be a date and a time of day. Left out: time, or a well-known name such as date."`
	Profile  []string `key:"profile" doc:"Wide layout: names, globs or ranges such as 6-26. Left out: all other columns."`
	Position string   `key:"position" several:"true" doc:"Long layout: where along the profile a value lies. A list of two is the number of a block, and the position within it."`
	Value    string   `key:"value" several:"true" doc:"Long and series layouts: the value. Where the subject, time, channel or position is header: names, globs, ranges or a pattern."`
	Channel  string   `key:"channel" several:"true" doc:"Long and series layouts: the value's channel."`
	Period   Duration `key:"period" doc:"Series layout: the stretch of time that makes one profile, such as 24h."`
	Align    string   `key:"align" words:"start stretch" doc:"Long layout: positions count from each visit's first. With stretch, they also run from 0 to 1. Left out: as written."`
	Where    []string `key:"where" doc:"Reads only the rows that have these values, each written as COLUMN=VALUE. Of several values for one column, any will do."`
	Names    []string `key:"names" doc:"Names for the columns of a file without a header."`
	IDs      string   `key:"ids" words:"exact loose" doc:"With loose, 7, 007 and 7.0 are one subject, and so are U1 and u1. Left out: exact, with a warning where loose would differ."`
	Doubts   []string `key:"doubts" doc:"Guesses that init was not sure of. Each is a warning in every look until you remove it."`
}

// Series says what the readings of a series are. Where one is left out, a file that suggests otherwise is warned of.
type Series struct {
	Stamps string `key:"stamps" words:"start end" doc:"The edge of its interval that a reading's time marks. Left out: start."`
	Values string `key:"values" words:"mean sum cumulative countdown" doc:"A slot holds the mean of its readings, their sum, what a cumulative register gained in it, or what one that counts down lost. Left out: mean."`
	Zeros  string `key:"zeros" words:"keep skip" doc:"With skip, a period whose values are all zero is no visit, as the device was not worn. It applies to the visits of wide and long tables too. Left out: keep."`
}

// File overrides what is detected about files.
type File struct {
	Encoding  string `key:"encoding" doc:"A text file's encoding, such as windows-1252."`
	Delimiter string `key:"delimiter" doc:"What separates cells."`
	Decimal   string `key:"decimal" doc:"The decimal mark: a point or a comma."`
	Sheet     string `key:"sheet" doc:"A workbook's sheet."`
	Pattern   string `key:"pattern" doc:"Takes fields out of each file's path, such as {site}/{unit}_{date}. Settings under columns may name them."`
	Skip      int    `key:"skip" min:"0" doc:"How many lines to pass over at the start of each file, where the header is not found without it."`
}

// Estimate chooses the estimator.
type Estimate struct {
	Method    string `key:"method" default:"spacings" vocabulary:"estimators" doc:"The estimator."`
	Degree    Choice `key:"degree" default:"auto" words:"auto" or:"integer" min:"0" max:"2" doc:"The degree of the basis's polynomial part."`
	Terms     Choice `key:"terms" default:"auto" words:"auto rate" or:"integer" min:"1" max:"200" doc:"auto tries 1 to 25, and is 30 for mixed. rate sets degree + terms to 2 M^(1/5), with degree 2 unless given."`
	Grid      int    `key:"grid" default:"50" min:"2" max:"2000" doc:"How many equally spaced times the estimate has, with both ends."`
	Density   Choice `key:"density" default:"kde" words:"uniform kde" or:"list" above:"0" doc:"Of visit times, for obs, subj, mc and known-density tests. A list gives it at equally spaced times."`
	Bandwidth Choice `key:"bandwidth" default:"auto" words:"auto" or:"number" min:"0.0001" max:"10" doc:"How widely local-linear smooths, as a share of the domain."`
	Penalty   Choice `key:"penalty" default:"auto" words:"auto" or:"number" min:"1e-7" max:"1e6" doc:"How strongly p-spline smooths."`
	Folds     int    `key:"folds" default:"10" min:"2" max:"100" doc:"How many folds of subjects the cross-validation has."`
	Band      Choice `key:"band" default:"off" words:"off" or:"number" min:"0.5" max:"0.995" doc:"The level of a simultaneous confidence band, such as 0.95."`
}

// Test is one hypothesis to test at each look.
type Test struct {
	Name        string  `key:"name" doc:"The test's name in results and alerts. Left out: the hypothesis."`
	Hypothesis  string  `key:"hypothesis" default:"constant" vocabulary:"hypotheses" doc:"What the mean is supposed to be: see [which test answers which question](choosing.md)."`
	Cycle       Extent  `key:"cycle" doc:"For unchanged: the length of a pattern that repeats, such as 7d, or a number where times are numbers. A Saturday is then compared with Saturdays, by the clock of time.zone."`
	Trend       bool    `key:"trend" default:"false" doc:"For unchanged: steady wear is normal, at each subject's own rate, so only a bend or a step counts."`
	File        string  `key:"file" doc:"The baseline's table, or the reference's visits."`
	Modes       []int   `key:"modes" length:"2" min:"1" max:"200" doc:"The first and last basis function tested, from 1. Left out: the 25 after those that the hypothesis allows."`
	Weights     string  `key:"weights" default:"spacings" words:"spacings spacings-literal known-density" doc:"How visits are weighed."`
	Multipliers string  `key:"multipliers" default:"rademacher" words:"rademacher mammen normal" doc:"The bootstrap's law."`
	Draws       int     `key:"draws" default:"1999" min:"19" max:"99999" doc:"How many draws the bootstrap makes."`
	Groups      Choice  `key:"groups" default:"512" words:"off" or:"integer" min:"8" max:"2048" doc:"A larger fleet is hashed into this many groups, which keeps the bootstrap's cost fixed."`
	Level       float64 `key:"level" default:"0.05" above:"0" below:"1" doc:"The verdict is departed at a p-value of at most this."`
	Tolerance   float64 `key:"tolerance" default:"0" min:"0" doc:"The least effect worth an alert, in the effect's units."`
	Alert       *bool   `key:"alert" doc:"false makes the test report only. It then uses none of the false-alarm budget. Left out: true."`

	Labels map[string]string `key:"labels" doc:"Labels for its alerts. They add to the monitor's, and override them."`
}

// Alerts reports whether the test may raise alerts.
func (t Test) Alerts() bool { return t.Alert == nil || *t.Alert }

// Unchanged is the hypothesis that each subject is as it was. It has settings of its own.
const Unchanged = hypotheses.Unchanged

// Alerts sets when alerts fire.
type Alerts struct {
	FalseAlarm float64  `key:"false_alarm" default:"0.05" above:"0" below:"1" doc:"The chance of a false departure alert in a period, shared equally by the tests that alert."`
	Per        Duration `key:"per" default:"7d" doc:"The period of the false-alarm budget."`
	Silence    Duration `key:"silence" default:"24h" doc:"Alerts when no visit has been accepted for this long. 0 turns it off."`
	Rejects    float64  `key:"rejects" default:"0.1" min:"0" max:"1" doc:"Alerts when more than this share of recent rows is rejected. 1 turns it off."`
	Missing    float64  `key:"missing" default:"0.05" min:"0" max:"1" doc:"Alerts when more than this share of recent values is interpolated. 1 turns it off."`
	Quiet      float64  `key:"quiet" default:"0" min:"0" below:"1" doc:"Alerts when more than this share of the units have stopped reporting, each by its own rhythm: see [single units](units.md). 0 turns it off."`
	Units      float64  `key:"units" default:"0" min:"0" doc:"Alerts when a single unit stays more than this many times its usual variation from its own past. 0 turns it off."`
}

// complete fills in the defaults that depend on other settings.
func (m *Monitor) complete() {
	if m.Tests == nil {
		m.Tests = []Test{settings.Defaults[Test]()}
		m.Tests[0].Name = "steady"
	}
	for i := range m.Tests {
		m.Tests[i].Name = cmp.Or(m.Tests[i].Name, m.Tests[i].Hypothesis)
	}
	p := &m.Profile
	// A single number in place of the channels' names is their count.
	if len(p.Channels) == 1 {
		if count, err := strconv.Atoi(p.Channels[0]); err == nil && count >= 1 && count <= maxPoints {
			p.Channels = nil
			for i := range count {
				p.Channels = append(p.Channels, fmt.Sprint("channel ", i+1))
			}
		}
	}
	p.Points = cmp.Or(p.Points, len(p.Grid)*p.ChannelCount())
}

// KnownDensity returns the density of visit times, or nil if it is to be estimated.
func (e Estimate) KnownDensity() sufficient.Density {
	values := e.Density.List
	if e.Density.Word == "uniform" {
		values = []float64{1}
	}
	density, err := sufficient.Tabulated(values...)
	if err != nil {
		return nil // kde has no values; any that are listed have been checked
	}
	return density
}
