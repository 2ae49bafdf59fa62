package kernel

// hugePageValues is the number of values in a page of 2 MB.
const hugePageValues = 1 << 18

// NewScattered returns zeros for data that will be read in no particular order.
// With ordinary pages, such a reader spends most of its time waiting for the page tables.
func NewScattered(size int) []float64 {
	values := make([]float64, size)
	if size >= 2*hugePageValues {
		preferHugePages(values)
	}
	return values
}
