package kafkaio

import "sync"

// A full fetch's answer fits in a spare frame. Much smaller answers get buffers of their own.
const spareFrameBytes = fetchBytes + 1<<12

// What released batches were received in, and inflated into.
var spareFrames, spareBuffers sync.Pool

func newFrame(size int) []byte {
	if size < spareFrameBytes/4 || size > spareFrameBytes {
		return make([]byte, size)
	}
	if frame, ok := spareFrames.Get().(*[spareFrameBytes]byte); ok {
		return frame[:size]
	}
	return make([]byte, size, spareFrameBytes)
}

func spareBuffer() []byte {
	if buffer, ok := spareBuffers.Get().(*[]byte); ok {
		return (*buffer)[:0]
	}
	return nil
}

// Release lets the memory of a batch's messages be used again. It is optional, and spares a reader
// of a large log most of its garbage.
func (b Batch) Release() {
	if cap(b.frame) == spareFrameBytes {
		spareFrames.Put((*[spareFrameBytes]byte)(b.frame[:spareFrameBytes]))
	}
	for i := range b.inflated {
		spareBuffers.Put(&b.inflated[i])
	}
}
