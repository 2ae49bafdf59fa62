package kafkaio

import "sync"

// This file recycles the large buffers that reading needs.

// spareFrameBytes is the size of a recycled frame, in which the answer to a full fetch fits.
const spareFrameBytes = fetchBytes + 1<<12

// spareFrames holds the buffers that released batches were received in, and spareBuffers those that they
// were decompressed into.
var spareFrames, spareBuffers sync.Pool

// newFrame returns a buffer for an answer. A small answer gets one of its own, so that it does not hold a large one.
func newFrame(size int) []byte {
	if size < spareFrameBytes/8 || size > spareFrameBytes {
		return make([]byte, size)
	}
	if frame, ok := spareFrames.Get().(*[spareFrameBytes]byte); ok {
		return frame[:size]
	}
	return make([]byte, size, spareFrameBytes)
}

// spareBuffer returns an empty buffer to append to, which may be nil.
func spareBuffer() []byte {
	if buffer, ok := spareBuffers.Get().(*[]byte); ok {
		return (*buffer)[:0]
	}
	return nil
}

// Release lets the memory of a batch's messages be used again, so the caller must keep none of their keys
// and values. It may be called once or not at all. It spares a reader of a large log most of its garbage.
func (b Batch) Release() {
	if cap(b.frame) == spareFrameBytes {
		spareFrames.Put((*[spareFrameBytes]byte)(b.frame[:spareFrameBytes]))
	}
	for i := range b.inflated {
		spareBuffers.Put(&b.inflated[i])
	}
}
