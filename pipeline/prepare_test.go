package pipeline

import (
	"fmt"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestSettingsThatChangeWhatStoredProfilesMeanAreRefused(t *testing.T) {
	with := func(profile string) config.Monitor {
		return testkit.Must(config.Parse([]byte("monitors: [{name: m, profile: {" + profile + "}}]")))(t).Monitors[0]
	}
	stored := schemas.Checkpoint{Tally: schemas.Tally{Values: 1}, Shape: shapeOf(with("grid: [1, 2, 3], channels: [x, y]").Profile)}
	for profile, misfit := range map[string]string{
		"points: 6, range: [1, 3], channels: [x, y]": "<nil>",
		"grid: [1, 2, 3], channels: [left, right]":   "<nil>",
		"grid: [1, 2, 3], channels: [y, x]":          "another order",
		"grid: [1, 2, 4], channels: [x, y]":          "another grid",
		"points: 6, channels: 3":                     "of 2 channels",
		"points: 8":                                  "of 6 points",
	} {
		if got := fmt.Sprint(checkShape(with(profile), "topic", stored)); !strings.Contains(got, misfit) {
			t.Errorf("%s: %s", profile, got)
		}
	}
}
