//go:build !purego

package kernel

// level needs no detection, because every arm64 processor has NEON.
var level = vectors

var tiles = [...]tileSet{
	vectors: {
		{tileNEON_1x8, tileNEON_1x16, tileNEON_1x24, tileNEON_1x32, tileNEON_1x40, tileNEON_1x48},
		{tileNEON_2x8}, {tileNEON_3x8}, {tileNEON_4x8}, {tileNEON_5x8}, {tileNEON_6x8},
	},
}
