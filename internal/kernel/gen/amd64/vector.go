//go:build avo

package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cursor addresses the current four values of a pointer parameter.
type cursor func(name string) operand.Mem

// fourAtATime emits a loop over n values, n being a positive multiple of four.
func fourAtATime(pointers []string, body func(cell cursor)) {
	bases := map[string]reg.Register{}
	for _, name := range pointers {
		bases[name] = load(name)
	}
	n, i := load("n"), asm.GP64()
	asm.XORQ(i, i)
	asm.Label("step")
	body(func(name string) operand.Mem { return operand.Mem{Base: bases[name], Index: i, Scale: 8} })
	asm.ADDQ(operand.U8(4), i)
	asm.CMPQ(i, n)
	asm.JL(operand.LabelRef("step"))
}

// routine emits a function with a body.
func routine(name, signature string, body func()) {
	asm.TEXT(name, asm.NOSPLIT, signature)
	asm.Pragma("noescape")
	body()
	asm.VZEROUPPER()
	asm.RET()
}

// fetch loads four values into a new register.
func fetch(cell operand.Mem) reg.VecVirtual {
	v := asm.YMM()
	asm.VMOVUPD(cell, v)
	return v
}

// vectorRoutines emits the assembly behind the functions in the kernel package's vector.go.
func vectorRoutines() {
	routine("centreVectors", "func(dst, x, centre, scale *float64, n int)", func() {
		fourAtATime([]string{"dst", "x", "centre", "scale"}, func(cell cursor) {
			v := fetch(cell("x"))
			asm.VSUBPD(cell("centre"), v, v)
			asm.VMULPD(cell("scale"), v, v)
			asm.VMOVUPD(v, cell("dst"))
		})
	})
	routine("subtractVectors", "func(dst, x, y, z *float64, n int)", func() {
		fourAtATime([]string{"dst", "x", "y", "z"}, func(cell cursor) {
			v := fetch(cell("x"))
			asm.VSUBPD(cell("y"), v, v)
			asm.VSUBPD(cell("z"), v, v)
			asm.VMOVUPD(v, cell("dst"))
		})
	})
	routine("addScaledVectors", "func(dst *float64, factor float64, x *float64, n int)", func() {
		factor := asm.YMM()
		asm.VBROADCASTSD(asm.Load(asm.Param("factor"), asm.XMM()), factor)
		fourAtATime([]string{"dst", "x"}, func(cell cursor) {
			v := fetch(cell("dst"))
			asm.VFMADD231PD(cell("x"), factor, v)
			asm.VMOVUPD(v, cell("dst"))
		})
	})
	routine("addMomentsVectors", "func(sum, squares, x, centre *float64, n int)", func() {
		fourAtATime([]string{"sum", "squares", "x", "centre"}, func(cell cursor) {
			v, sum, squares := fetch(cell("x")), fetch(cell("sum")), fetch(cell("squares"))
			asm.VSUBPD(cell("centre"), v, v)
			asm.VADDPD(v, sum, sum)
			asm.VFMADD231PD(v, v, squares)
			asm.VMOVUPD(sum, cell("sum"))
			asm.VMOVUPD(squares, cell("squares"))
		})
	})
	routine("dotVectors", "func(lanes *[4]float64, x, y *float64, n int)", func() {
		sum := asm.YMM()
		asm.VXORPD(sum, sum, sum)
		fourAtATime([]string{"x", "y"}, func(cell cursor) { asm.VFMADD231PD(cell("y"), fetch(cell("x")), sum) })
		asm.VMOVUPD(sum, at(load("lanes"), 0))
	})
	routine("prefetchLines", "func(x *float64, n int)", func() {
		x, n := load("x"), load("n")
		asm.Label("line")
		asm.PREFETCHT0(at(x, 0))
		asm.ADDQ(operand.U8(64), x)
		asm.SUBQ(operand.U8(8), n)
		asm.JGE(operand.LabelRef("line"))
	})
}
