//go:build slow

package integration

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/schemas"
)

// backlog publishes looks of two monitors over several days. Every tenth is large enough to be
// split, and every third comes again later, as after a restart. It returns their ids.
func (s *site) backlog(from, count int) (ids []string) {
	s.Helper()
	s.must(s.feed.EnsureOutputs(s.ctx))
	numbered := func(i int) schemas.Look {
		points, random := 100, rand.New(rand.NewPCG(1, uint64(i)))
		if i%10 == 0 {
			points = 40_000
		}
		mean := make([]float64, points)
		for u := range 100 {
			mean[u] = random.Float64()
		}
		return schemas.Look{
			Stamp:   schemas.Stamp{Monitor: []string{"fleet", "other"}[i%2], LookID: fmt.Sprintf("%04d", i), At: time.Unix(1.77e9+int64(i)*7200, 0)},
			Summary: schemas.Summary{Points: points}, Estimate: schemas.Estimate{Mean: [][]float64{mean}}, Tests: []schemas.Test{{Name: "steady"}},
		}
	}
	for i := from; i < from+count; i++ {
		look := numbered(i)
		s.must(s.feed.PublishLook(s.ctx, look))
		ids = append(ids, look.LookID)
		if i%3 == 0 {
			repeat := numbered(i / 2)
			repeat.At = look.At
			s.must(s.feed.PublishLook(s.ctx, repeat))
		}
	}
	return ids
}

// visible returns the files that a glob over an archive's topics finds, hidden ones too.
// It fails if one is not a whole Parquet file.
func (s *site) visible(dir string) (paths []string) {
	s.Helper()
	s.must(filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(path, "_archiver") && filepath.Ext(path) != ".parquet" {
			return err
		}
		if content := string(testkit.Must(os.ReadFile(path))(s)); len(content) < 12 || !strings.HasSuffix(content, "PAR1") || filepath.Ext(path) != ".parquet" {
			s.Errorf("%s is partial", path)
		}
		paths = append(paths, path)
		return nil
	}))
	return paths
}

// holdsOnce has DuckDB read all of an archive, which must hold each look whole and exactly once.
func (s *site) holdsOnce(dir string, ids []string) {
	s.Helper()
	const program = `import duckdb, json, sys
def ids(topic, condition):
    rows = duckdb.sql(f"SELECT look_id, {condition} FROM '{sys.argv[1]}/{topic}/**/*.parquet' ORDER BY 1").fetchall()
    return [look if whole else look + " is cut" for look, whole in rows]
print(json.dumps([ids("estimates", "len(mean[1]) = points"), ids("tests", "true")]))`
	var got [][]string
	s.must(json.Unmarshal([]byte(s.python("-c", program, dir)), &got))
	agree(s, "the looks in estimates and in tests", got, [][]string{ids, ids})
	s.Logf("%d looks, each once, in %d files", len(got[0]), len(s.visible(dir)))
}

func TestArchiveAfterTenKills(t *testing.T) {
	s, dir := newSite(t, fleet), t.TempDir()
	matching := func(pattern string) []string { return testkit.Must(filepath.Glob(filepath.Join(dir, pattern)))(s) }
	// The moments to strike at: a file half written, staged files not committed, and a commit half carried out.
	moments := []func() bool{
		func() bool { return len(matching("_archiver/.*.tmp")) > 0 },
		func() bool { return len(matching("_archiver/*.parquet.tmp")) > 1 },
		func() bool {
			journal, _ := os.ReadFile(filepath.Join(dir, "_archiver", "journal")) // absent at first
			return strings.Contains(string(journal), `"staged"`)
		},
	}
	var ids []string
	kills := 0
	for attempt := 0; kills < 10; attempt++ {
		if attempt == 60 {
			t.Fatalf("only %d of %d kills found work in flight", kills, attempt)
		}
		ids = append(ids, s.backlog(len(ids), 15)...)
		due, before := moments[kills%3], len(matching("*/*/*/*.parquet"))
		p := s.command("archive", "--out", dir, "--roll-size", "0.05", "--once")
		// Waiting for a new file lets the archiver get past what its predecessor left.
		for p.output() == "" && p.log() == "" && (len(matching("*/*/*/*.parquet")) <= before+attempt%4 || !due()) {
			time.Sleep(200 * time.Microsecond)
		}
		p.kill()
		agree(s, "the log", p.log(), "")
		if !p.cmd.ProcessState.Exited() && due() {
			kills++
		}
		s.visible(dir)
	}
	s.run("archive", "--out", dir, "--once")
	s.holdsOnce(dir, ids)
	agree(s, "files left over", matching("_archiver/*.tmp"), nil)
}

func TestArchiveAfterAFullDisk(t *testing.T) {
	s, dir := newSite(t, fleet), t.TempDir()
	ids := s.backlog(0, 60)
	arguments := []string{"archive", "--out", dir, "--roll-size", "0.05", "--once"}
	if exec.Command("mount", "-t", "tmpfs", "-o", "size=16k", "tmpfs", dir).Run() != nil {
		t.Log("a tmpfs cannot be mounted here, so a limit on the size of files stands in for a full disk")
		limited := []string{"-c", `ulimit -f 4 && exec "$0" "$@"`, filepath.Join(programs, "meanwatch")}
		p := s.launch("sh", append(limited, arguments...)...)
		p.exits(1)
		s.mentions(p.log(), "file too large", "nothing is lost")
		s.visible(dir)
	} else {
		t.Cleanup(func() { s.must(exec.Command("umount", dir).Run()) })
		// Growing by a few pages at a time, the disk fills at each step of a commit in turn.
		for size := 16; size <= 256; size += 20 {
			s.tool("mount", "-o", fmt.Sprintf("remount,size=%dk", size), dir)
			p := s.command(arguments...)
			p.exits(1)
			s.mentions(p.log(), "no space left on device")
			s.visible(dir)
		}
		t.Logf("a tmpfs filled up 13 times, and has %d whole files", len(s.visible(dir)))
		s.tool("mount", "-o", "remount,size=32m", dir)
	}
	s.run(arguments...)
	s.holdsOnce(dir, ids)
}
