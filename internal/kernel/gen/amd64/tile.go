//go:build avo

package main

import (
	"fmt"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tile emits the product of a few rows of A with a few vectors' width of B, added to C.
// The sums stay in registers for the whole depth.
func tile(isa string, rows, vectors, lanes int, vector func() reg.VecVirtual) {
	asm.TEXT(fmt.Sprintf("tile%s_%dx%d", isa, rows, vectors*lanes), asm.NOSPLIT,
		"func(c *float64, cStride int, a *float64, aRow, aStep int, b *float64, bStride int, pick *int32, depth int)")
	asm.Pragma("noescape")
	c, cStride := load("c"), bytesOf("cStride")
	a, aRow, aStep := load("a"), bytesOf("aRow"), bytesOf("aStep")
	b, bStride := load("b"), bytesOf("bStride")
	pick, depth := load("pick"), load("depth")

	sums := make([]reg.VecVirtual, rows*vectors)
	for i := range sums {
		sums[i] = vector()
	}
	eachSum := func(move func(cell operand.Mem, sum reg.VecVirtual)) {
		row := asm.GP64()
		asm.MOVQ(c, row)
		for i := range rows {
			for j := range vectors {
				move(at(row, j*lanes), sums[i*vectors+j])
			}
			asm.ADDQ(cStride, row)
		}
	}
	eachSum(func(cell operand.Mem, sum reg.VecVirtual) { asm.VMOVUPD(cell, sum) })

	// An address can hold 1, 2 or 4 times a register, so the other multiples need registers of their own.
	threeRows, fiveRows := asm.GP64(), asm.GP64()
	asm.LEAQ(operand.Mem{Base: aRow, Index: aRow, Scale: 4}, fiveRows)
	asm.LEAQ(operand.Mem{Base: aRow, Index: aRow, Scale: 2}, threeRows)
	factors := []operand.Mem{
		{Base: a},
		{Base: a, Index: aRow, Scale: 1},
		{Base: a, Index: aRow, Scale: 2},
		{Base: a, Index: threeRows, Scale: 1},
		{Base: a, Index: aRow, Scale: 4},
		{Base: a, Index: fiveRows, Scale: 1},
	}

	asm.Label("step")
	bRow := asm.GP64()
	asm.MOVLQSX(operand.Mem{Base: pick}, bRow)
	asm.IMULQ(bStride, bRow)
	asm.ADDQ(b, bRow)
	values := make([]operand.Op, vectors)
	for j := range values {
		values[j] = at(bRow, j*lanes)
		if rows > 1 { // Several rows use the value, so it is worth a register.
			loaded := vector()
			asm.VMOVUPD(values[j], loaded)
			values[j] = loaded
		}
	}
	for i := range rows {
		factor := vector()
		asm.VBROADCASTSD(factors[i], factor)
		for j, value := range values {
			asm.VFMADD231PD(value, factor, sums[i*vectors+j])
		}
	}
	asm.ADDQ(aStep, a)
	asm.ADDQ(operand.U8(4), pick)
	asm.DECQ(depth)
	asm.JNZ(operand.LabelRef("step"))

	eachSum(func(cell operand.Mem, sum reg.VecVirtual) { asm.VMOVUPD(sum, cell) })
	asm.VZEROUPPER()
	asm.RET()
}
