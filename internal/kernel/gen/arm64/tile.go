package main

import "fmt"

// A lane is eight values, which fill four registers.
const laneRegisters = 4

// A tile's sums take the registers from V0 on, at most 24 of them.
const (
	// firstValue and the three after it hold a lane of the right factor.
	firstValue = 24
	// firstFactor and the three after it take turns to hold a value of the left factor, twice over.
	firstFactor = 28
)

// tile writes the product of a few rows of A with a few lanes of B, added to C.
// The sums stay in registers for the whole depth.
func (o *output) tile(rows, lanes int) {
	o.begin(fmt.Sprintf("tileNEON_%dx%d", rows, 8*lanes),
		"c *float64, cStride int, a *float64, aRow, aStep int, b *float64, bStride int, pick *int32, depth int")
	// R0 c, R1 cStride, R2 a, R3 aRow, R4 aStep, R5 b, R6 bStride, R7 pick, R8 depth.
	o.loadParameters()
	// The strides become bytes.
	o.emit("LSL $3, R1", "LSL $3, R3", "LSL $3, R4", "LSL $3, R6")

	firstSum := func(row, lane int) int { return (row*lanes + lane) * laneRegisters }
	// moveSums loads or stores all of the tile. R9 goes down its rows, and R10 along one.
	moveSums := func(instruction string) {
		o.emit("MOVD R0, R9")
		for row := range rows {
			o.emit("MOVD R9, R10")
			for lane := range lanes {
				o.emit(fmt.Sprintf(instruction, registers(firstSum(row, lane), laneRegisters)))
			}
			o.emit("ADD R1, R9")
		}
	}
	moveSums("VLD1.P 64(R10), %s")

	o.label("step")
	// R10 points at the picked row of B, and R9 goes down the column of A.
	o.emit("MOVW.P 4(R7), R10", "MADD R6, R5, R10, R10", "MOVD R2, R9")
	for lane := range lanes {
		o.emit("VLD1.P 64(R10), " + registers(firstValue, laneRegisters))
		for row := range rows {
			factor := firstFactor + row%4
			if lane == 0 { // A tile of several lanes has one row, so its factor stays loaded.
				o.emit("VLD1R (R9), "+registers(factor, 1), "ADD R3, R9")
			}
			for i := range laneRegisters {
				o.emit(addProduct(firstSum(row, lane)+i, firstValue+i, factor))
			}
		}
	}
	o.emit("ADD R4, R2", "SUBS $1, R8", "BNE step")

	moveSums("VST1.P %s, 64(R10)")
	o.emit("RET")
}
