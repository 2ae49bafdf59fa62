// Package kernel holds the dense arithmetic under a look: matrix products, a few vector
// routines, and a parallel loop.
//
// A [Matrix] pads its rows, so that products can work in whole vectors. product.go cuts a product into tiles,
// each of which is one call of assembly. The commands in gen write that assembly, and the dispatch files choose
// it for the processor. spare.go keeps released matrices for reuse.
//
// Each routine has a pure Go twin that performs the same fused operations in the same order,
// so results do not depend on which is chosen at run time. The build tag purego leaves the
// assembly out.
package kernel

//go:generate go run -tags avo ./gen/amd64 -out asm_amd64.s -stubs asm_amd64.go -pkg kernel
//go:generate go run ./gen/arm64
