package look_test

import (
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/pipeline/config"
	"github.com/meanwatch/meanwatch/pipeline/look"
	"github.com/meanwatch/meanwatch/schemas"
)

func TestTheIDDoesNotDependOnHowATestAlerts(t *testing.T) {
	id := func(test string) string {
		c := testkit.Must(config.Parse([]byte("monitors: [{name: m, profile: {points: 2}, tests: [{" + test + "}]}]")))(t)
		return testkit.Must(look.New(c.Monitors[0], c.Limits))(t).ID(look.Snapshot{}, schemas.Tally{})
	}
	if id("alert: false") != id("") || id("labels: {severity: info}") != id("") {
		t.Error("alert or labels changes the id")
	}
	if id("level: 0.01") == id("") {
		t.Error("level does not change the id")
	}
}
