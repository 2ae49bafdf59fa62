package wire

import (
	"errors"
	"fmt"
)

// ErrTooLarge marks input that expands past its [Budget].
var ErrTooLarge = errors.New("the data is too large once decompressed and expanded")

// Budget bounds the memory and the work that an input may cause. Compression, dictionaries, views
// and run ends all let a few bytes stand for many, so the input's own size bounds neither.
type Budget struct{ limit, left int }

// Turnover is how many times its memory limit a whole file may expand to, which bounds the time that it takes.
const Turnover = 16

// NewBudget returns a budget of so many bytes.
func NewBudget(bytes int) Budget { return Budget{limit: bytes, left: bytes} }

// Spend takes count items of the given size from the budget, or fails with [ErrTooLarge].
func (b *Budget) Spend(count, size int) error {
	bytes := int64(count) * int64(size)
	if count > b.left || bytes > int64(b.left) {
		return b.exceeded()
	}
	b.left -= int(bytes)
	return nil
}

func (b *Budget) exceeded() error {
	return fmt.Errorf("%w: the limit is %d bytes, so put fewer rows in each message or batch", ErrTooLarge, b.limit)
}
