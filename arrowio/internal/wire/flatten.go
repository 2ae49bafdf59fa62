package wire

import (
	"errors"
	"fmt"
	"math"
)

// ErrRagged says that a list's inner lists cannot stand side by side.
var ErrRagged = errors.New("its channels differ in length; pad the short ones with nulls")

// Flattens reports whether [Arena.Flatten] can read the column: it holds numbers, lists of numbers,
// or lists of such lists.
func (c *Column) Flattens() bool {
	c = c.Values()
	for depth := 0; depth < 2 && c.Kind == List; depth++ {
		c = c.Children[0].Values()
	}
	return c.Numeric()
}

// Arena hands out slices of numbers within a budget.
type Arena struct {
	Budget
	// Points is the length of the longest slice.
	Points int
	// Separate gives each slice an allocation of its own. Otherwise they share memory, which
	// [Arena.Reset] takes back.
	Separate bool

	chunk []float64
}

// Reset starts again with a budget of so many bytes.
func (a *Arena) Reset(bytes int) { a.Budget, a.chunk = NewBudget(bytes), a.chunk[:0] }

// Take returns a slice of n numbers of no particular value. An error other than [ErrTooLarge]
// concerns this slice alone.
func (a *Arena) Take(n int64) ([]float64, error) {
	if n > int64(a.Points) {
		return nil, fmt.Errorf("it has %d values and the limit is %d", n, a.Points)
	}
	size := int(n)
	if err := a.Spend(size, 8); err != nil {
		return nil, err
	}
	if a.Separate || size == 0 {
		return make([]float64, size), nil
	}
	if size > cap(a.chunk)-len(a.chunk) {
		a.chunk = make([]float64, 0, size+min(2*cap(a.chunk), a.left/8))
	}
	start := len(a.chunk)
	a.chunk = a.chunk[:start+size]
	return a.chunk[start : start+size : start+size], nil
}

// Flatten returns the numbers in element i of a column that [Column.Flattens], with inner lists side
// by side. A null element gives nil. A null inside it gives NaN, and a null inner list a run of them.
func (a *Arena) Flatten(c *Column, i int) ([]float64, error) {
	if c, i = c.At(i); c == nil {
		return nil, nil
	}
	from, to := i, i+1
	if c.Kind == List {
		from, to = c.Span(i)
		c = c.Children[0]
	}
	if c.Values().Kind == List {
		return a.sideBySide(c, from, to)
	}
	numbers, err := a.Take(int64(to - from))
	c.numbers(numbers, from)
	return numbers, err
}

func (a *Arena) sideBySide(lists *Column, from, to int) ([]float64, error) {
	// Empty lists take no memory, but walking them takes time.
	if err := a.Spend(to-from, 1); err != nil {
		return nil, err
	}
	width := -1
	for i := from; i < to; i++ {
		if list, at := lists.At(i); list != nil {
			start, end := list.Span(at)
			if width >= 0 && width != end-start {
				return nil, ErrRagged
			}
			width = end - start
		}
	}
	width = max(width, 0)
	numbers, err := a.Take(int64(to-from) * int64(width))
	if err != nil {
		return nil, err
	}
	for i := from; i < to; i++ {
		channel := numbers[(i-from)*width:][:width]
		if list, at := lists.At(i); list != nil {
			start, _ := list.Span(at)
			list.Children[0].numbers(channel, start)
			continue
		}
		for k := range channel {
			channel[k] = math.NaN()
		}
	}
	return numbers, nil
}
