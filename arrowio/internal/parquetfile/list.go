package parquetfile

import (
	"math"

	"github.com/meanwatch/meanwatch/arrowio/internal/wire"
)

// nullChannel is the length that is noted for an inner list that is null.
const nullChannel = -1

// NextList returns the numbers in the next row's list, in the manner of [wire.Arena.Flatten]: nil for
// a null, and inner lists side by side. After [wire.ErrRagged], and no other error, the next row can be read.
func (c *Column) NextList(arena *wire.Arena) ([]float64, error) {
	if err := c.startRow(); err != nil {
		return nil, err
	}
	// One level below c.lists[0] the list is present but empty. Below that it is null.
	null := c.definition < c.lists[0]-1
	c.file.list, c.file.channels = c.file.list[:0], c.file.channels[:0]
	for entries := 1; ; entries++ {
		if entries > arena.Points {
			_, err := arena.Take(int64(entries)) // This gives the error for a list that is too long.
			return nil, err
		}
		if err := c.addEntry(); err != nil {
			return nil, err
		}
		if c.inChunk == 0 {
			break
		}
		if err := c.readEntry(); err != nil {
			return nil, err
		}
		c.ahead = c.repetition == 0
		if c.ahead {
			break
		}
	}
	if err := c.endRow(); err != nil || null {
		return nil, err
	}
	if len(c.lists) > 1 {
		return c.sideBySide(arena)
	}
	list, err := arena.Take(int64(len(c.file.list)))
	copy(list, c.file.list)
	return list, err
}

// addEntry adds the current entry to the row. It stands for a number, a null, or a list without elements.
func (c *Column) addEntry() error {
	innermost := c.lists[len(c.lists)-1]
	// A repetition level of 2 continues an inner list. A lower one starts the next, if the outer list has any.
	if len(c.lists) > 1 && c.repetition < 2 && c.definition >= c.lists[0] {
		length := 0
		if c.definition < innermost-1 {
			length = nullChannel
		}
		c.file.channels = append(c.file.channels, length)
	}
	if c.definition < innermost {
		return nil
	}
	if len(c.lists) > 1 {
		last := len(c.file.channels) - 1
		if last < 0 || c.file.channels[last] == nullChannel {
			return errValues
		}
		c.file.channels[last]++
	}
	value, err := c.readValue()
	number := math.NaN()
	if value != nil {
		number = value.Number(0)
	}
	c.file.list = append(c.file.list, number)
	return err
}

// sideBySide joins the row's inner lists. They must be equally long, except that a null one becomes NaNs.
func (c *Column) sideBySide(arena *wire.Arena) ([]float64, error) {
	width := nullChannel
	for _, length := range c.file.channels {
		if length == nullChannel {
			continue
		}
		if width != nullChannel && width != length {
			return nil, wire.ErrRagged
		}
		width = length
	}
	width = max(width, 0)
	numbers, err := arena.Take(int64(len(c.file.channels)) * int64(width))
	if err != nil {
		return nil, err
	}
	rest := c.file.list
	for i, length := range c.file.channels {
		channel := numbers[i*width:][:width]
		if length != nullChannel {
			rest = rest[copy(channel, rest):]
			continue
		}
		for k := range channel {
			channel[k] = math.NaN()
		}
	}
	return numbers, nil
}
