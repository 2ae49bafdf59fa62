//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// level is the widest instruction set that this processor has.
var level = func() isa {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return portable
	case cpu.X86.HasAVX512F:
		return wideVectors
	}
	return vectors
}()

var tiles = [...]tileSet{
	vectors: {
		{tileAVX2_1x8, tileAVX2_1x16, tileAVX2_1x24, tileAVX2_1x32, tileAVX2_1x40, tileAVX2_1x48},
		{tileAVX2_2x8}, {tileAVX2_3x8}, {tileAVX2_4x8}, {tileAVX2_5x8}, {tileAVX2_6x8},
	},
	wideVectors: {
		{tileAVX512_1x8, tileAVX512_1x16, tileAVX512_1x24, tileAVX512_1x32, tileAVX512_1x40, tileAVX512_1x48},
		{tileAVX512_2x8, tileAVX512_2x16, tileAVX512_2x24, tileAVX512_2x32, tileAVX512_2x40, tileAVX512_2x48},
		{tileAVX512_3x8, tileAVX512_3x16, tileAVX512_3x24, tileAVX512_3x32, tileAVX512_3x40, tileAVX512_3x48},
		{tileAVX512_4x8, tileAVX512_4x16, tileAVX512_4x24, tileAVX512_4x32, tileAVX512_4x40, tileAVX512_4x48},
	},
}
