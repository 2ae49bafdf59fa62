package source

import (
	"fmt"

	"github.com/meanwatch/meanwatch/arrowio"
)

// merge is a range of merged cells, of which only the first holds the value. Lines count from 1
// and columns from 0, and the range includes both ends.
type merge struct{ top, bottom, left, right int }

func (m merge) String() string {
	return fmt.Sprintf("%s%d:%s%d", columnLetters(m.left), m.top, columnLetters(m.right), m.bottom)
}

func columnLetters(column int) (letters string) {
	for ; column >= 0; column = column/26 - 1 {
		letters = string(rune('A'+column%26)) + letters
	}
	return letters
}

// mergeFiller copies the value of each range of merged cells into all of its cells, one row at a time.
//
// People also merge cells only for appearance, and that must add no data. So three kinds of cell stay blank: those of a
// row with no value of its own, those of a column with none, and those beside a title that is alone in its row.
type mergeFiller struct {
	waiting []merge     // in the order of their first rows
	filled  []bool      // the columns that have a value of their own
	note    func(merge) // called once for each range that fills a cell

	covers []mergedValue // for each column, the latest range that reaches into it
}

// mergedValue is a range with its value. All the columns of a range share noted, so that the range gets one note.
type mergedValue struct {
	merge
	value arrowio.Cell
	noted *bool
}

// spread fills in a row that has a value of its own. Rows must come in order.
func (m *mergeFiller) spread(line int, cells []arrowio.Cell) ([]arrowio.Cell, error) {
	values := 0
	for i := range cells {
		if cells[i].Kind != arrowio.Null {
			values++
		}
	}
	for len(m.waiting) > 0 && m.waiting[0].top <= line {
		next := m.waiting[0]
		m.waiting = m.waiting[1:]
		if next.top < line || next.left >= len(cells) || cells[next.left].Kind == arrowio.Null {
			continue
		}
		if err := m.start(next, cells[next.left], values == 1); err != nil {
			return nil, err
		}
	}
	for column := range m.covers {
		c := &m.covers[column]
		if c.bottom < line || column < len(cells) && cells[column].Kind != arrowio.Null {
			continue
		}
		cells = extend(cells, column+1)
		cells[column] = c.value
		if !*c.noted {
			*c.noted = true
			m.note(c.merge)
		}
	}
	return cells, nil
}

// start makes a range the current one of its columns. If its value is alone in its row, only the first column takes it.
func (m *mergeFiller) start(next merge, value arrowio.Cell, alone bool) error {
	right := min(next.right, len(m.filled)-1)
	if alone {
		right = next.left
	}
	m.covers = append(m.covers, make([]mergedValue, max(0, right+1-len(m.covers)))...)
	noted := new(bool)
	for column := next.left; column <= right; column++ {
		if other := m.covers[column]; other.bottom >= next.top {
			return lineError{next.top, fmt.Sprintf("the merged cells %s and %s overlap; unmerge them", other.merge, next)}
		}
		if m.filled[column] {
			m.covers[column] = mergedValue{next, value, noted}
		}
	}
	return nil
}
