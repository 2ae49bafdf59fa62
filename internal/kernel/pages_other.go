//go:build !linux

package kernel

// preferHugePages does nothing here: other systems choose the size of pages themselves.
func preferHugePages([]float64) {}
