package integration

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/schemas"
)

func TestArchivedVisitsGiveTheStreamsLook(t *testing.T) {
	s, visits := newSite(t, fleet+"  - {name: copy, every: 100ms, profile: {points: 8}}\n"), simulated(40, 1)
	dir := t.TempDir()
	s.start("meanwatch", "run")
	s.send(visits)
	s.awaitRows(len(visits))
	s.run("archive", "--out", dir, "--visits", "--once")

	// Each change goes to a lower partition than the one that it overrides, which the archiver reads later.
	rows := len(visits)
	changes := slices.Concat(corrected(visits[:20]), retracted(visits[10:30]), erasure(visits[50].Subject))
	for i, step := range [][]int{{0, 20}, {20, 41}} {
		for _, row := range changes[step[0]:step[1]] {
			s.produce(2-i, s.message(row))
		}
		rows += step[1] - step[0]
		s.awaitRows(rows)
	}
	s.produce(0, s.message(visits[12], visits[51]))
	stream := s.awaitRows(rows + 2)
	s.matches(stream, slices.Concat(visits, changes, visits[12:13], visits[51:52]))
	s.mentions(s.run("archive", "--out", dir, "--visits", "--once"), "43 visits")

	archived := filepath.Join(dir, "visits", "monitor=fleet")
	s.sameNumbers(s.printedLook("analyze", archived), stream)

	other := s.of("copy")
	s.run("publish", "--monitor", "copy", archived)
	again := other.awaitLook("has all the visits", func(l schemas.Look) bool { return l.Visits == stream.Visits })
	s.sameNumbers(again, other.printedLook("analyze", archived))
	again.Stamp = stream.Stamp
	s.sameNumbers(again, stream)
}
