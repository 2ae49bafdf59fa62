// Package testkit holds what the tests of several packages share.
package testkit

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// Data returns the path of a public data set, or skips the test where they are not at hand.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MEANWATCH_DATA")
	if dir == "" {
		t.Skipf("set MEANWATCH_DATA to the folder that holds %s", name)
	}
	return filepath.Join(dir, name)
}

// File writes a file in a new temporary folder, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	Check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Must takes a function's two results, and returns one that fails the test on the error:
//
//	pool := testkit.Must(sufficient.NewPool(...))(t)
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return value
	}
}

// Close fails unless two arrays agree to within a share of the largest value wanted.
func Close(t testing.TB, what string, got, want [][]float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b []float64) bool { return len(a) == len(b) }) {
		t.Fatalf("%s: the shape differs: got %d rows, want %d", what, len(got), len(want))
	}
	var scale, worst float64
	for i := range want {
		for j, v := range want[i] {
			scale, worst = max(scale, math.Abs(v)), max(worst, math.Abs(got[i][j]-v))
		}
	}
	if !(worst <= tolerance*scale) {
		t.Errorf("%s: off by %.3g at a scale of %.3g", what, worst, scale)
	}
}

// Near fails unless a number is within a share of the one wanted.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}
