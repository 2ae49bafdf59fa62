package commands_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// visitsAt returns a table with one unit's visit at each time.
func visitsAt(times ...string) string {
	return "subject,time,x\na," + strings.Join(times, ",1\na,") + ",1\n"
}

// timeline lists a replay's alerts as cause, state and time.
func timeline(look schemas.Look) (lines []string) {
	for _, a := range look.Alerts {
		when := fmt.Sprintf("%.3f", *a.FileTime)
		if look.Replay.TimeAxis == schemas.AxisTimestamp {
			when = time.Unix(int64(*a.FileTime), 0).UTC().Format(time.DateTime)
		}
		lines = append(lines, a.Cause+" "+a.State+" "+when)
	}
	return lines
}

func TestReplayEveryFollowsTheFilesTimes(t *testing.T) {
	var hourly []string // the three days around the start of summer time in Paris
	for hour := range 24 + 23 + 24 {
		hourly = append(hourly, time.Date(2025, time.March, 28, 23+hour, 0, 0, 0, time.UTC).Format(time.RFC3339))
	}
	for name, c := range map[string]struct {
		settings, table, flags string
		looks                  int
		alerts                 []string
	}{
		"a day is the zone's, and neither a step nor the file's end is a silence": {
			"time: {zone: Europe/Paris}, alerts: {silence: 2h}", visitsAt(hourly...), "1d", 3, nil,
		},
		"in UTC the same rows touch four days": {"", visitsAt(hourly...), "1d", 4, nil},
		"a week begins on Monday":              {"alerts: {silence: 0}", visitsAt("2025-03-03", "2025-03-09", "2025-03-10", "2025-03-16"), "1w", 2, nil},
		"a gap is a silence, which resolves at the third tick": {
			"", visitsAt("2025-03-05", "2025-03-01", "2025-03-02"), "1d", 3,
			[]string{"silence firing 2025-03-03 00:00:10", "silence resolved 2025-03-05 00:00:20"},
		},
		"a retraction and an erasure do not end a silence": {
			"", "subject,time,op,x\na,2025-03-01,upsert,1\nb,2025-03-03,retract,\nc,,erase,\na,2025-03-05,upsert,1\n", "1d", 3,
			[]string{"silence firing 2025-03-02 00:00:10", "silence resolved 2025-03-05 00:00:20"},
		},
		"a stray date is a long gap": {
			"alerts: {per: 5m, silence: 30d}", visitsAt("2025-03-01", "1001-01-01", "2025-03-02"), "1d", 3,
			[]string{"silence firing 1001-01-31 00:00:10", "silence resolved 2025-03-01 00:00:20"},
		},
		"rows without a time that can be believed are rejected with the row before": {
			"", visitsAt(slices.Concat([]string{"2025-03-01", "2025-03-02"}, slices.Repeat([]string{"2999-01-01", ""}, 10), []string{"2025-03-03"})...), "1d", 3,
			[]string{"rejects firing 2025-03-02 00:00:00"},
		},
		"a step of numbers lasts a day":   {"", visitsAt("0", "2", "10"), "2", 3, []string{"silence firing 4.000", "silence resolved 10.000"}},
		"or as long as the user says":     {"", visitsAt("0", "2", "10"), "2 --replay-step-lasts 12h", 3, []string{"silence firing 6.000", "silence resolved 10.001"}},
		"or as the column's name says":    {"columns: {time: Hours}", "subject,Hours,x\na,0,1\na,5,1\na,48,1\n", "1d", 2, []string{"silence firing 29.003", "silence resolved 48.006"}},
		"tenths are not rounded together": {"", visitsAt("0.1", "0.2", "0.3", "0.4"), "0.1", 4, nil},
		"ages arrive at the file's times": {
			"time: {origin: first_visit}", "subject,time,x\na,2025-03-01,1\na,2025-03-02,1\nb,2025-03-05,1\n", "1d", 3,
			[]string{"silence firing 2025-03-03 00:00:10", "silence resolved 2025-03-05 00:00:20"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			look := analyze(t, c.settings, c.table, strings.Fields("--replay-every "+c.flags)...)
			if got := timeline(look); look.Replay.Looks != c.looks || !slices.Equal(got, c.alerts) {
				t.Errorf("%d looks gave %q; want %d and %q", look.Replay.Looks, got, c.looks, c.alerts)
			}
		})
	}
}

func TestReplayEveryListsAnAlertOnceAndInTheFilesOwnTimes(t *testing.T) {
	table := visitsAt("3", "4", "9")
	printed := meanwatch(t, table, "analyze", "-", "--replay-every", "1").stdout
	for _, want := range []string{"a step is taken to last 1d", "a file cannot show", "time 5.00  alert FIRING (silence): no visit has been accepted since time 4\n"} {
		if strings.Count(printed, want) != 1 {
			t.Errorf("want %q once in:\n%s", want, printed)
		}
	}
	var look schemas.Look
	testkit.Check(t, json.Unmarshal([]byte(meanwatch(t, table, "analyze", "-", "--replay-every", "1", "--json").stdout), &look))
	if a := look.Alerts; len(a) != 2 || a[0].ID == "" || a[0].ID != a[1].ID {
		t.Errorf("want one alert that fires and resolves under one id: %+v", a)
	}
}

func TestReplayEveryRefusals(t *testing.T) {
	dates, numbers := visitsAt("2025-03-01", "2025-03-02"), visitsAt("1", "2")
	var many []string
	for i := range 20_001 {
		many = append(many, fmt.Sprint(i))
	}
	for _, c := range []struct{ table, flags, says string }{
		{dates, "--replay-every 1", "needs a unit"},
		{dates, "--replay-every 0s", "neither a positive number nor a duration"},
		{dates, "--replay-every 1d --replay 5", "not both"},
		{dates, "--replay-every 1d --replay-step-lasts 1h", "is for files whose times are plain numbers"},
		{numbers, "--replay-every 1d", "give --replay-every a number"},
		{numbers, "--replay-step-lasts 1h", "goes with --replay-every"},
		{numbers, "--replay-every 1 --replay-step-lasts 0", "takes a positive duration"},
		{visitsAt("1", "1e12"), "--replay-every 1", "remove any stray time"},
		{visitsAt(many...), "--replay-every 1", "20,001 looks"},
	} {
		if got := meanwatch(t, c.table, strings.Fields("analyze - "+c.flags)...); got.code != 2 || !strings.Contains(got.stderr, c.says) {
			t.Errorf("%s: want exit code 2 and %q, got %+v", c.flags, c.says, got)
		}
	}
}
