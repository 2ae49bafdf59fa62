package integration

import (
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/meanwatch/meanwatch/integration/cluster"
)

// programs is the folder that holds meanwatch, ingest and aggregator.
var programs string

// checkout is the source that the programs are built from: this one, unless a release is being recorded.
var checkout = cmp.Or(releaseToRecord, "..")

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	// The tests mostly wait, so more run at once than there may be cores. -parallel overrides this.
	if err := flag.Set("test.parallel", "6"); err != nil {
		return err
	}
	programs, err = os.MkdirTemp("", "meanwatch-programs")
	if err != nil {
		return err
	}
	defer os.RemoveAll(programs)
	build := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", programs+string(filepath.Separator), "./cmd/...")
	build.Dir = checkout
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the programs: %w\n%s", err, output)
	}
	defer cluster.StopShared()
	m.Run()
	return nil
}

// dependOnSources keeps go test from reusing a result after the programs have changed. It notes
// only the files that a running test has looked at.
var dependOnSources = sync.OnceFunc(func() {
	for _, folder := range strings.Fields("arrowio cmd internal pipeline schemas sufficient") {
		_ = filepath.WalkDir(filepath.Join("..", folder), func(path string, _ fs.DirEntry, _ error) error {
			_, err := os.Stat(path)
			return err
		})
	}
})
