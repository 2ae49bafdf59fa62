//go:build avo

// Command amd64 writes the kernel package's amd64 assembly. Run it with go generate.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	asm.ConstraintExpr("amd64,!purego")
	for rows := 1; rows <= 6; rows++ {
		tile("AVX2", rows, 2, 4, asm.YMM)
	}
	for vectors := 4; vectors <= 12; vectors += 2 {
		tile("AVX2", 1, vectors, 4, asm.YMM)
	}
	for rows := 1; rows <= 4; rows++ {
		for vectors := 1; vectors <= 6; vectors++ {
			tile("AVX512", rows, vectors, 8, asm.ZMM)
		}
	}
	vectorRoutines()
	asm.Generate()
}

// load loads a parameter into a new register.
func load(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

// bytesOf loads a parameter that counts float64s, as a count of bytes.
func bytesOf(name string) reg.Register {
	r := load(name)
	asm.SHLQ(operand.U8(3), r)
	return r
}

// at addresses the value that lies so many float64s after a pointer.
func at(base reg.Register, values int) operand.Mem {
	return operand.Mem{Base: base, Disp: 8 * values}
}
