// Package testkit holds what the tests of several packages share.
package testkit

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// Data returns the path of a public data set. It skips the test unless MEANWATCH_DATA names their folder.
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

// Must takes a value and an error. It returns a function that gives the value, or ends the test on the error:
//
//	pool := testkit.Must(sufficient.NewPool(...))(t)
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Check(t, err)
		return value
	}
}

// Close fails unless two arrays differ by at most tolerance times the largest magnitude in want.
func Close(t testing.TB, what string, got, want [][]float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b []float64) bool { return len(a) == len(b) }) {
		t.Fatalf("%s: the shape differs: got %d rows, want %d", what, len(got), len(want))
	}
	var scale, worst float64
	for i := range want {
		for j, v := range want[i] {
			scale = max(scale, math.Abs(v))
			worst = max(worst, math.Abs(got[i][j]-v))
		}
	}
	if !(worst <= tolerance*scale) {
		t.Errorf("%s: off by %.3g at a scale of %.3g", what, worst, scale)
	}
}

// Near fails unless got differs from want by at most tolerance times the magnitude of want.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.12g, want %.12g", what, got, want)
	}
}
