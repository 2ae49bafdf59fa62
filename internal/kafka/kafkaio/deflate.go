package kafkaio

// This file compresses records with Snappy, in Java's framing. The elements of a block are those of
// format_description.txt in Google's snappy repository.

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"
)

const (
	// snappyHeader is the magic, the framing's version, and the oldest version that can read it.
	snappyHeader = snappyMagic + "\x00\x00\x00\x01\x00\x00\x00\x01"
	// Blocks of this size cost a broker less to check than one large one, and two bytes hold any distance in them.
	snappyBlockBytes = 63 << 10

	wordBytes = 8
)

// A span is the part of a block from start up to end.
type span struct{ start, end int }

// A deflater compresses the blocks of one batch.
//
// The changelog's records mostly have the same Arrow headers at the same places, and then numbers that
// do not compress. Comparing each value with the one before finds those repeats several times faster
// than the library's search does. Both ways are tried on the first block, and the search is kept
// for the others only if it saves more than an eighth. The zero value is ready for a first block.
type deflater struct{ tried, byPosition bool }

// append appends a block of records. Values says where each record's value lies in it.
func (d *deflater) append(out, block []byte, values []span) []byte {
	if len(block) > snappyBlockBytes { // one large record
		for part := range slices.Chunk(block, snappyBlockBytes) {
			out = appendSearched(out, part)
		}
		return out
	}
	if d.byPosition {
		return appendCompared(out, block, values)
	}
	start := len(out)
	out = appendSearched(out, block)
	if !d.tried {
		searched, compared := len(out)-start, len(appendCompared(out, block, values))-len(out)
		d.tried, d.byPosition = true, searched >= compared-compared/8
	}
	return out
}

// appendSearched appends a block as the library compresses it, after its size.
func appendSearched(out, block []byte) []byte {
	out = slices.Grow(out, 4+s2.MaxEncodedLen(len(block)))
	size := len(s2.EncodeSnappy(out[len(out)+4:cap(out)], block))
	out = binary.BigEndian.AppendUint32(out, uint32(size))
	return out[:len(out)+size]
}

// appendCompared appends a block after its size. Where a value has the same words as the one before
// at the same place, they are written as a copy.
func appendCompared(out, block []byte, values []span) []byte {
	start := len(out)
	out = binary.AppendUvarint(append(out, 0, 0, 0, 0), uint64(len(block)))
	// The first value has none before it. Its elements are the library's, without the length that those start with.
	done := values[0].end
	out = slices.Grow(out, s2.MaxEncodedLen(done))
	first := s2.EncodeSnappy(out[len(out):cap(out)], block[:done])
	_, lengthBytes := binary.Uvarint(first)
	out = append(out, first[lengthBytes:]...)

	for i, value := range values[1:] {
		distance, lastWord := value.start-values[i].start, value.end-wordBytes
		for at, misses := value.start, 0; at <= lastWord; {
			if binary.LittleEndian.Uint64(block[at:]) != binary.LittleEndian.Uint64(block[at-distance:]) {
				// The steps grow, which passes over a profile quickly. They never pass over the last word.
				at = max(at+1, min(at+wordBytes*(1+misses/2), lastWord))
				misses++
				continue
			}
			from, to := at, at+commonPrefix(block[at:value.end], block[at-distance:])
			for from > max(done, distance) && block[from-1] == block[from-1-distance] {
				from--
			}
			out = appendCopy(appendLiteral(out, block[done:from]), distance, to-from)
			done, misses = to, 0
			at += (to-at)/wordBytes*wordBytes + wordBytes
		}
	}
	out = appendLiteral(out, block[done:])
	binary.BigEndian.PutUint32(out[start:], uint32(len(out)-start-4))
	return out
}

// commonPrefix returns how many leading bytes of a are those of b, which is no shorter. It may leave out the last few of a.
func commonPrefix(a, b []byte) (length int) {
	const wide = 128
	for length+wordBytes <= len(a) {
		if differs := binary.LittleEndian.Uint64(a[length:]) ^ binary.LittleEndian.Uint64(b[length:]); differs != 0 {
			return length + bits.TrailingZeros64(differs)/8
		}
		length += wordBytes
		if length == wide/2 { // A run that has come so far is likely to be long.
			for length+wide <= len(a) && bytes.Equal(a[length:length+wide], b[length:length+wide]) {
				length += wide
			}
		}
	}
	return length
}

// appendLiteral appends the element for up to 64 KiB that are stored as they are.
func appendLiteral(out, literal []byte) []byte {
	const longestInTag, oneByteLength, twoByteLength = 60, 60 << 2, 61 << 2
	switch last := len(literal) - 1; {
	case last < 0:
	case last < longestInTag:
		out = append(out, byte(last<<2))
	case last <= math.MaxUint8:
		out = append(out, oneByteLength, byte(last))
	default:
		out = append(out, twoByteLength, byte(last), byte(last>>8))
	}
	return append(out, literal...)
}

// appendCopy appends the elements that repeat length bytes from a distance of less than 64 KiB.
func appendCopy(out []byte, distance, length int) []byte {
	const longest, twoByteDistance = 64, 2
	for ; length > 0; length -= longest {
		out = append(out, byte(min(length, longest)-1)<<2|twoByteDistance, byte(distance), byte(distance>>8))
	}
	return out
}
