package commands_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/meanwatch/meanwatch/internal/testkit"
)

func TestRunRefusesADamagedFolderAndRepairMendsIt(t *testing.T) {
	dir := t.TempDir()
	testkit.Check(t, os.CopyFS(dir, os.DirFS("../../../integration/testdata/formats/1/broker")))
	path := filepath.Join(dir, "partitions", "meanwatch.estimates-0", "0.dat")
	content := testkit.Must(os.ReadFile(path))(t)
	content[100] ^= 1
	testkit.Check(t, os.WriteFile(path, content, 0o600))
	settings := testkit.File(t, "meanwatch.yaml", "monitors: [{name: fleet, profile: {points: 2}}]")

	for _, step := range []struct {
		args []string
		code int
		says string
	}{
		{[]string{"run", "--config", settings, "--listen", "127.0.0.1:0", "--http", "off", "--data-dir", dir}, 1, "meanwatch repair --data-dir"},
		{[]string{"run", "--config", settings, "--keep-mb", "0", "--data-dir", dir}, 2, "--keep-mb"},
		{[]string{"repair", "--check", "--data-dir", dir}, 1, "the message at offset 0 cannot be saved"},
		{[]string{"repair", "--data-dir", dir}, 0, filepath.Join(dir, "damaged")},
		{[]string{"repair", "--check", "--data-dir", dir}, 0, "Nothing in"},
		{[]string{"repair", "--data-dir", t.TempDir()}, 2, "is not a data folder"},
	} {
		if got := meanwatch(t, "", step.args...); got.code != step.code || !strings.Contains(got.stderr, step.says) {
			t.Errorf("%v: %+v", step.args, got)
		}
	}
}
