package main

import (
	"fmt"
	"math"
)

// Registers that hold constants.
const (
	// one turns a multiply and subtract into a subtraction, with the same rounding.
	one = 30
	// minusZero turns a multiply and add into a multiplication. Adding plus zero would lose the sign of a zero product.
	minusZero = 31
)

// fill sets both values of a vector register.
func (o *output) fill(register int, value float64) {
	o.emit(fmt.Sprintf("MOVD $%#x, R9", math.Float64bits(value)), fmt.Sprintf("VDUP R9, V%d.D2", register))
}

// fourAtATime writes a loop over n values, n being the last parameter and a positive multiple of four.
// Four values fill a pair of registers.
func (o *output) fourAtATime(body func()) {
	o.label("step")
	body()
	o.emit(fmt.Sprintf("SUBS $4, R%d", len(o.parameters)-1), "BGT step")
}

// read loads a pair of registers through a pointer, and moves the pointer on.
func read(pair int, pointer string) string {
	return fmt.Sprintf("VLD1.P 32(%s), %s", pointer, registers(pair, 2))
}

// peek loads a pair of registers, and leaves the pointer for write to move.
func peek(pair int, pointer string) string {
	return fmt.Sprintf("VLD1 (%s), %s", pointer, registers(pair, 2))
}

// write stores a pair of registers through a pointer, and moves the pointer on.
func write(pair int, pointer string) string {
	return fmt.Sprintf("VST1.P %s, 32(%s)", registers(pair, 2), pointer)
}

// subtract takes the pair y from the pair x.
func (o *output) subtract(x, y int) {
	o.emit(subtractProduct(x, y, one), subtractProduct(x+1, y+1, one))
}

// addProducts adds the products of the pair x and the pair 4 to the pair sum.
func (o *output) addProducts(sum, x int) {
	const y = 4
	o.emit(addProduct(sum, x, y), addProduct(sum+1, x+1, y+1))
}

func (o *output) vectorRoutines() {
	o.begin("centreVectors", "dst, x, centre, scale *float64, n int")
	o.loadParameters()
	o.fill(one, 1)
	o.fill(minusZero, math.Copysign(0, -1))
	o.fourAtATime(func() {
		o.emit(read(0, "R1"), read(2, "R2"), read(4, "R3"))
		o.subtract(0, 2)
		o.emit(fmt.Sprintf("VMOV V%d.B16, V6.B16", minusZero), fmt.Sprintf("VMOV V%d.B16, V7.B16", minusZero))
		o.addProducts(6, 0)
		o.emit(write(6, "R0"))
	})
	o.emit("RET")

	o.begin("subtractVectors", "dst, x, y, z *float64, n int")
	o.loadParameters()
	o.fill(one, 1)
	o.fourAtATime(func() {
		o.emit(read(0, "R1"), read(2, "R2"), read(4, "R3"))
		o.subtract(0, 2)
		o.subtract(0, 4)
		o.emit(write(0, "R0"))
	})
	o.emit("RET")

	o.begin("addScaledVectors", "dst *float64, factor float64, x *float64, n int")
	o.loadParameters()
	o.emit("VDUP R1, V4.D2", "VDUP R1, V5.D2")
	o.fourAtATime(func() {
		o.emit(peek(0, "R0"), read(2, "R2"))
		o.addProducts(0, 2)
		o.emit(write(0, "R0"))
	})
	o.emit("RET")

	o.begin("addMomentsVectors", "sum, squares, x, centre *float64, n int")
	o.loadParameters()
	o.fill(one, 1)
	o.fourAtATime(func() {
		o.emit(peek(0, "R0"), peek(2, "R1"), read(4, "R2"), read(6, "R3"))
		o.subtract(4, 6)
		o.emit(addProduct(0, 4, one), addProduct(1, 5, one))
		o.addProducts(2, 4)
		o.emit(write(0, "R0"), write(2, "R1"))
	})
	o.emit("RET")

	o.begin("dotVectors", "lanes *[4]float64, x, y *float64, n int")
	o.loadParameters()
	o.fill(0, 0)
	o.fill(1, 0)
	o.fourAtATime(func() {
		o.emit(read(2, "R1"), read(4, "R2"))
		o.addProducts(0, 2)
	})
	o.emit(write(0, "R0"), "RET")

	o.begin("prefetchLines", "x *float64, n int")
	o.loadParameters()
	o.label("line")
	o.emit("PRFM (R0), PLDL1KEEP", "ADD $64, R0", "SUBS $8, R1", "BGE line", "RET")
}
