package table_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/guess"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func wantGuess(t *testing.T, path string, want table.Options, kind string, points int) table.Options {
	t.Helper()
	result := testkit.Must(guess.Settings(path, table.Options{}))(t)
	got, layout, sentences := result.Options, result.Layout, result.Sentences
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("options (-want +got):\n%s", diff)
	}
	if layout.Kind != kind || layout.Points != points || len(sentences) < 3 {
		t.Errorf("got %s with %d points and %q, want %s with %d and the reasons", layout.Kind, layout.Points, sentences, kind, points)
	}
	return got
}

func TestGuess(t *testing.T) {
	rows := func(template string) string { return eachVisit(template, time.DateOnly, decimal) }
	for _, c := range []struct {
		name, content string
		want          table.Options
		kind          string
	}{
		{"no header", rows(wideRow), table.Options{Subject: "1", Time: "2"}, "wide"},
		{"a family of columns", "seen,pump,age,s1,s2,s3,s4\n" + rows("{time},{subject},9,{0},{1},{2},{3}"),
			table.Options{Subject: "pump", Time: "seen", Profile: []string{"s[0-9]*"}}, "wide"},
		{"unix times", wideHeader + rows("{subject},{unix},{0},{1},{2},{3}"), table.Options{Subject: "subject", Time: "time", TimeFormat: "unix"}, "wide"},
		{"long", "id,day,side,mm,load\n" + rows("{subject},{time},l,1,{0}\n{subject},{time},l,2,{1}\n{subject},{time},r,1,{2}\n{subject},{time},r,2,{3}"),
			table.Options{Subject: "id", Time: "day", Position: "mm", Value: "load", Channel: "side"}, "long"},
		{"series", "meter,at,kwh\n" + rows("{subject},{time} 00:00,{0}\n{subject},{time} 06:00,{1}\n{subject},{time} 12:00,{2}"),
			table.Options{Subject: "meter", Time: "at", Value: "kwh", Period: 24 * time.Hour}, "series"},
	} {
		t.Run(c.name, func(t *testing.T) { wantGuess(t, testkit.File(t, "f", c.content), c.want, c.kind, 4) })
	}
}

func TestGuessNamesASettingThatFitsNothing(t *testing.T) {
	for want, o := range map[string]table.Options{
		"no row fits columns.where":              {Where: []string{"subject=nobody"}, Series: table.Series{Stamps: "end"}},
		"--stamps and --values are for a series": {Series: table.Series{Stamps: "end"}},
	} {
		_, err := guess.Settings(testkit.File(t, "f.csv", wideHeader+eachVisit(wideRow, time.DateOnly, decimal)), o)
		wantText(t, fmt.Sprint(err), want)
	}
}
