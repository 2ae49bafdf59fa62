package kernel

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks Linux to back memory with pages of 2 MB. Many distributions give them only on request.
func preferHugePages(values []float64) {
	memory := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), 8*len(values))
	// The request must begin at the start of a page.
	skipped := int(-uintptr(unsafe.Pointer(unsafe.SliceData(memory))) % uintptr(os.Getpagesize()))
	// A refusal only costs speed.
	_ = unix.Madvise(memory[skipped:], unix.MADV_HUGEPAGE)
}
