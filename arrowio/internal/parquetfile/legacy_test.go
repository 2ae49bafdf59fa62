package parquetfile

import (
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/pierrec/lz4/v4"
)

// These forms are valid, but pyarrow, Polars and DuckDB do not write them.

func TestBitPackedLevelsStartAtTheHighestBit(t *testing.T) {
	l := levels{highest: 7}
	l.startV1(&cursor{data: []byte{0b000_001_01, 0b0_011_100_1, 0b01_110_111}}, bitPackedEncoding, 8)
	for want := range uint64(8) {
		if got, ok := l.next(); got != want || !ok {
			t.Errorf("level = %d, %v, want %d", got, ok, want)
		}
	}
}

func TestLZ4WithAndWithoutHadoopsFraming(t *testing.T) {
	text := strings.Repeat("pump", 20)
	block := make([]byte, 200)
	size, err := lz4.CompressBlock([]byte(text), block, nil)
	if err != nil {
		t.Fatal(err)
	}
	block = block[:size]
	sizes := binary.BigEndian.AppendUint64(nil, uint64(len(text))<<32|uint64(size))
	for want, stored := range map[string][]byte{text: block, text + text: slices.Concat(sizes, block, sizes, block)} {
		plain := make([]byte, len(want))
		if err := decompress(hadoopLZ4Codec, plain, stored); err != nil || string(plain) != want {
			t.Errorf("got %q, %v, want %q", plain, err, want)
		}
	}
}

func TestOlderSpellingsOfLists(t *testing.T) {
	list := func(repetition int64) element {
		return element{name: "p", repetition: repetition, children: 1, converted: 3, physical: absent}
	}
	number := func(repetition int64) element {
		return element{repetition: repetition, converted: absent, physical: doubleType}
	}
	structs := element{name: "array", repetition: repeated, children: 1, converted: absent, physical: absent}
	for name, test := range map[string]struct {
		field []element
		lists []uint64
	}{
		"a repeated leaf":    {[]element{number(repeated)}, []uint64{1}},
		"two levels":         {[]element{list(optional), number(repeated)}, []uint64{2}},
		"two levels, nested": {[]element{list(optional), list(repeated), number(repeated)}, []uint64{2, 3}},
		"a list of structs":  {[]element{list(optional), structs, number(optional)}, nil},
	} {
		var got []uint64
		if c := newColumn(test.field, 0); c != nil {
			got = c.lists
		}
		if !slices.Equal(got, test.lists) {
			t.Errorf("%s: lists at levels %v, want %v", name, got, test.lists)
		}
	}
}
