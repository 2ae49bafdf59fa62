//go:build slow

package integration

import (
	"os"
	"os/exec"
	"regexp"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestTheExampleRulesFireWhenTheyShould(t *testing.T) {
	program, err := exec.LookPath("promtool")
	if err != nil {
		t.Fatalf("install Debian's prometheus: %v", err)
	}
	if output, err := exec.Command(program, "test", "rules", "../examples/prometheus-rules.test.yml").CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

// promtool's series are made up, so they would not show a misspelt name.
func TestTheExampleRulesUseRealDeliveryMetrics(t *testing.T) {
	s := newSite(t, labelled+"notify: {webhooks: [{url: "+newWebhook(t).URL+"}]}\n")
	aggregator := s.startDelivering(1)
	rules := string(testkit.Must(os.ReadFile("../examples/prometheus-rules.yml"))(t))
	names := regexp.MustCompile(`meanwatch_(deliver|drop)\w+`).FindAllString(rules, -1)
	if len(names) == 0 {
		t.Error("no rule is about delivery")
	}
	for _, name := range names {
		s.await("the aggregator has "+name, func() bool { return len(aggregator.series(name)) == 1 })
	}
}
