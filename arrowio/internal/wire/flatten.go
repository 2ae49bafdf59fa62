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
func (c *Column) Flattens() bool { return c.innermost().Numeric() }

// FlattensText reports whether the column holds text where one that [Column.Flattens] holds numbers.
func (c *Column) FlattensText() bool { return c.innermost().Kind == Text }

// innermost returns the values beneath two levels of lists at most.
func (c *Column) innermost() *Column {
	c = c.Values()
	for depth := 0; depth < 2 && c.Kind == List; depth++ {
		c = c.Children[0].Values()
	}
	return c
}

// Arena hands out slices of numbers within a budget.
type Arena struct {
	Budget
	// Points is the length of the longest slice.
	Points int
	// Separate gives each slice an allocation of its own. Otherwise they share memory, which
	// [Arena.Reset] takes back.
	Separate bool
	// Text reads a number from text. [Arena.Flatten] needs it for a column that [Column.FlattensText].
	Text func(text string) (float64, error)

	chunk []float64
}

// Reset starts again with a budget of so many bytes.
func (a *Arena) Reset(bytes int) {
	a.Budget = NewBudget(bytes)
	a.chunk = a.chunk[:0]
}

// Renew gives a new budget of so many bytes. Unlike [Arena.Reset], it leaves the slices so far valid.
func (a *Arena) Renew(bytes int) { a.Budget = NewBudget(bytes) }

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
	c, i = c.At(i)
	if c == nil {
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
	if err != nil {
		return nil, err
	}
	return numbers, a.fill(numbers, c, from)
}

// fill fills dst from the elements of a column of numbers or text that start at from, with NaN for null.
func (a *Arena) fill(dst []float64, c *Column, from int) error {
	if a.Text == nil || c.Values().Kind != Text {
		c.numbers(dst, from)
		return nil
	}
	for i := range dst {
		values, at := c.At(from + i)
		if values == nil {
			dst[i] = math.NaN()
			continue
		}
		text := values.Bytes(at)
		if err := a.Spend(len(text), 1); err != nil {
			return err
		}
		var err error
		dst[i], err = a.Text(string(text))
		if err != nil {
			return err
		}
	}
	return nil
}

// sideBySide joins the elements of a column of lists, from index from up to index to. They must be
// equally long, except that a null one becomes NaNs.
func (a *Arena) sideBySide(lists *Column, from, to int) ([]float64, error) {
	// Empty lists take no memory, but walking them takes time.
	if err := a.Spend(to-from, 1); err != nil {
		return nil, err
	}
	width := -1 // No list has been seen yet.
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
			if err := a.fill(channel, list.Children[0], start); err != nil {
				return nil, err
			}
			continue
		}
		for k := range channel {
			channel[k] = math.NaN()
		}
	}
	return numbers, nil
}
