package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, cols int) Matrix {
	m := NewMatrix(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Row(i)[j] = rng.NormFloat64()
		}
	}
	return m
}

func dense(m Matrix) *mat.Dense { return mat.NewDense(m.Rows, m.Cols, slices.Concat(m.Lists()...)) }

// sameAtEveryLevel fails unless each instruction set of this processor gives the portable result.
func sameAtEveryLevel(t *testing.T, compute func() []float64) {
	t.Helper()
	best := level
	defer func() { level = best }()
	level = portable
	want := compute()
	for level = vectors; level <= best; level++ {
		if !slices.Equal(compute(), want) {
			t.Fatalf("instruction set %d differs from its pure Go twin", level)
		}
	}
}

func TestProductsMatchGonumAndLeaveGuardCellsAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		rows, depth, cols := 1+rng.IntN(19), 1+rng.IntN(300), 1+rng.IntN(110)
		a, b := random(rng, rows, depth), random(rng, depth, cols)
		var want mat.Dense
		want.Mul(dense(a), dense(b))
		pick := make([]int32, depth)
		reversed := NewMatrix(depth, cols)
		for k := range pick {
			pick[k] = int32(depth - 1 - k)
			copy(reversed.Row(depth-1-k), b.Row(k))
		}
		for name, add := range map[string]func(c Matrix){
			"product": func(c Matrix) { AddProduct(c, a, b) },
			"cross":   func(c Matrix) { AddCross(c, a.Transposed(), b) },
			"picked":  func(c Matrix) { AddPicked(c, a.Transposed(), reversed, pick) },
		} {
			sameAtEveryLevel(t, func() []float64 {
				frame := NewMatrix(rows+2, cols+3*lane)
				c := frame.Slice(1, rows+1).Columns(lane, lane+cols)
				add(c)
				if !mat.EqualApprox(dense(c), &want, 1e-11) {
					t.Fatalf("%s of %dx%dx%d is wrong", name, rows, depth, cols)
				}
				result := slices.Clone(frame.data)
				c.Clear()
				if slices.ContainsFunc(frame.data, func(v float64) bool { return v != 0 }) {
					t.Fatalf("%s of %dx%dx%d wrote outside its result", name, rows, depth, cols)
				}
				return result
			})
		}
	}
}

func TestLookups(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, cols := range []int{3, 16, 20, 32, 40, 48, 50} {
		tables, keys := random(rng, 2*Patterns, cols), []uint8{5, 63, 99, 0, 17}
		sameAtEveryLevel(t, func() []float64 {
			c := NewMatrix(2, cols)
			AddLookups(c, []float64{1, 2}, tables, keys, 3)
			for j := range cols {
				if c.Row(0)[j] != tables.Row(5)[j]+2*tables.Row(127)[j] || c.Row(1)[j] != tables.Row(0)[j]+2*tables.Row(81)[j] {
					t.Fatalf("column %d of %d is wrong", j, cols)
				}
			}
			return c.data
		})
	}
}

func TestGram(t *testing.T) {
	x := random(rand.New(rand.NewPCG(2, 2)), 101, 700)
	got := NewMatrix(x.Rows, x.Rows)
	AddGram(got, x)
	Mirror(got)
	var want mat.Dense
	want.Mul(dense(x), dense(x).T())
	if !mat.EqualApprox(dense(got), &want, 1e-11) {
		t.Fatal("Gram matrix differs from gonum's")
	}
}

func TestVectorRoutines(t *testing.T) {
	for n := range 23 {
		sameAtEveryLevel(t, func() []float64 {
			v := random(rand.New(rand.NewPCG(3, 3)), 8, n+2)
			before := v.Clone()
			in := v.Columns(1, n+1).Lists()
			x, y, z := in[0], in[1], in[2]
			Prefetch(x)
			Centre(in[3], x, y, z)
			Subtract(in[4], x, y, z)
			AddScaled(in[5], 0.3, x)
			AddMoments(in[6], in[7], x, y)
			dot := 0.0
			for i := range n {
				d := x[i] - y[i]
				dot += x[i] * y[i]
				for row, want := range []float64{d * z[i], d - z[i], before.Row(5)[i+1] + 0.3*x[i], before.Row(6)[i+1] + d, before.Row(7)[i+1] + d*d} {
					if math.Abs(in[3+row][i]-want) > 1e-13 {
						t.Fatalf("routine %d, value %d of %d: got %v, want %v", row, i, n, in[3+row][i], want)
					}
				}
			}
			for row := range v.Rows {
				if v.Row(row)[0] != before.Row(row)[0] || v.Row(row)[n+1] != before.Row(row)[n+1] {
					t.Fatalf("guard cell of row %d changed at length %d", row, n)
				}
			}
			if math.Abs(Dot(x, y)-dot) > 1e-12 {
				t.Fatalf("Dot = %v, want %v", Dot(x, y), dot)
			}
			return append(v.data, Dot(x, y))
		})
	}
}

func TestParallelHandsAPanicToTheCaller(t *testing.T) {
	defer func() {
		if cause, _ := recover().(string); !strings.Contains(cause, "job 7") {
			t.Fatalf("recovered %q", cause)
		}
	}()
	Parallel(20, func(i int) {
		if i == 7 {
			panic("job 7")
		}
	})
}

// BenchmarkCross times a look's commonest product at each instruction set, and in gonum.
func BenchmarkCross(b *testing.B) {
	rng := rand.New(rand.NewPCG(4, 4))
	w, y, c := random(rng, 128, 28), random(rng, 128, 104), NewMatrix(28, 104)
	run := func(name string, product func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				product()
			}
			b.ReportMetric(2*128*28*104*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOPS")
		})
	}
	dw, dy, dc := dense(w), dense(y), dense(c)
	run("gonum", func() { dc.Mul(dw.T(), dy) })
	best := level
	defer func() { level = best }()
	for level = portable; level <= best; level++ {
		run([]string{"portable", "vectors", "wide vectors"}[level], func() { AddCross(c, w, y) })
	}
}
