package commands_test

import (
	"strings"
	"testing"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestArchiveSaysWhatIsWrong(t *testing.T) {
	empty := testkit.Must(broker.Start(broker.Options{}, zap.NewNop()))(t)
	defer empty.Close()
	for _, c := range []struct {
		flag string
		code int
		says string
	}{
		{"--out=", 2, "--out DIR"},
		{"--format=csv", 2, "not parquet or arrow"},
		{"--roll-size=NaN", 2, "--roll-size takes megabytes"},
		{"--roll-age=0s", 2, "must be positive"},
		{"--out=" + testkit.File(t, "taken", ""), 1, "create the archive"},
		{"--visits", 1, "no such topic: meanwatch.estimates"},
	} {
		got := meanwatch(t, "", "archive", "--once", "--brokers", empty.Addr(), "--out", t.TempDir(), c.flag)
		if got.code != c.code || !strings.Contains(got.stderr, c.says) {
			t.Errorf("%s: %+v", c.flag, got)
		}
	}
}
