package table_test

import (
	"errors"
	"io"
	"math/rand/v2"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/meanwatch/meanwatch/internal/table"
	"github.com/meanwatch/meanwatch/internal/table/layouts"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

func syntheticFile(b *testing.B, visits, points int, stacked bool) (path string, size int) {
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("subject,time,x,y")
	for point := 2; point < points && !stacked; point++ {
		text = strconv.AppendInt(append(text, ",p"...), int64(point), 10)
	}
	for visit := range visits {
		key := "\nunit" + strconv.Itoa(visit/7) + "," + strconv.Itoa(visit%7)
		for point := range points {
			if stacked {
				text = append(text, key+","+strconv.Itoa(point)...)
			} else if point == 0 {
				text = append(text, key...)
			}
			text = strconv.AppendFloat(append(text, ','), random.NormFloat64(), 'f', 6, 64)
		}
	}
	return testkit.File(b, "data.csv", string(text)), len(text)
}

// cost reads a file without keeping its visits, and returns the seconds and the bytes allocated.
func cost(b *testing.B, path string, o table.Options) (seconds, bytes float64) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start := time.Now()
	r, err := layouts.Open([]string{path}, o)
	testkit.Check(b, err)
	for err == nil {
		_, err = r.Next()
	}
	if !errors.Is(err, io.EOF) {
		b.Fatal(err)
	}
	testkit.Check(b, r.Close())
	seconds = time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	return seconds, float64(after.TotalAlloc - before.TotalAlloc)
}

// BenchmarkTenTimesLarger reports how many times more a file of ten times the visits costs.
func BenchmarkTenTimesLarger(b *testing.B) {
	for _, c := range []struct {
		name    string
		visits  int
		options table.Options
	}{{"wide", 20_000, table.Options{}}, {"long", 3_000, long}} {
		b.Run(c.name, func(b *testing.B) {
			small, _ := syntheticFile(b, c.visits, 100, c.options.Value != "")
			large, size := syntheticFile(b, 10*c.visits, 100, c.options.Value != "")
			var seconds, bytes [2]float64
			for b.Loop() {
				for i, path := range []string{small, large} {
					s, n := cost(b, path, c.options)
					seconds[i], bytes[i] = seconds[i]+s, bytes[i]+n
				}
			}
			b.ReportMetric(seconds[1]/seconds[0], "x-time")
			b.ReportMetric(bytes[1]/bytes[0], "x-memory")
			b.ReportMetric(float64(size*b.N)/1e6/seconds[1], "MB/s")
		})
	}
}
