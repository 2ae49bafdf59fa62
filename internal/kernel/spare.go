package kernel

import (
	"math/bits"
	"sync"
)

// spareValues bounds what is kept for reuse, at 40 MB: enough for a look at 100 points. A sync.Pool
// would be emptied between looks, and fresh pages cost a small look as much as its arithmetic.
const spareValues = 5 << 20

// spare holds released storage. lists has it by capacity, and values is the sum of all capacities.
var spare struct {
	sync.Mutex
	lists  map[int][][]float64
	values int
}

// capacity rounds a size up by at most an eighth, so that similar sizes share storage.
func capacity(size int) int {
	step := 1 << max(3, bits.Len(uint(size))-4)
	return (size + step - 1) / step * step
}

// take returns storage with arbitrary values. It reuses released storage if there is any of the right capacity.
func take(size int) (data []float64) {
	class := capacity(size)
	spare.Lock()
	list := spare.lists[class]
	if last := len(list) - 1; last >= 0 {
		data, list[last] = list[last], nil
		spare.lists[class] = list[:last]
		spare.values -= class
	}
	spare.Unlock()
	if data == nil {
		return make([]float64, size, class)
	}
	return data[:size]
}

// Release offers a matrix's storage for reuse. Neither the matrix nor any view of it may be used afterwards.
// It is optional, since the garbage collector frees a matrix too.
func (m Matrix) Release() {
	class := cap(m.data)
	if class == 0 || class > spareValues/2 {
		return
	}
	spare.Lock()
	defer spare.Unlock()
	if spare.lists == nil || spare.values+class > spareValues {
		// A full store suggests that other sizes are in use now, so start again.
		spare.lists, spare.values = map[int][][]float64{}, 0
	}
	spare.lists[class] = append(spare.lists[class], m.data)
	spare.values += class
}

// Release releases several matrices.
func Release(matrices ...Matrix) {
	for _, m := range matrices {
		m.Release()
	}
}
