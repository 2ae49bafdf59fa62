package kafkaio

// This file compresses records with Snappy, in the framing that Kafka's Java client uses. A block is a
// series of literals and copies, as format_description.txt in Google's snappy repository defines them.
//
// A block is encoded in one of two ways. appendSearched uses the library, which searches for repeats with a
// hash table. That search was the largest cost of ingest, and in the changelog it finds little but the Arrow
// headers that every record repeats. appendCompared finds those by comparing each value with the one
// before it, which no library can do, because a library does not know where the values lie.
//
// Comparing pays for long profiles whose values do not repeat, where it gives the same size in less time.
// For short profiles it is no faster, and for rounded values the search gives a smaller result and is used.
// BenchmarkChangelogCompression measures both ways.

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
	// snappyBlockBytes is the most that goes into one block. A broker checks such blocks faster than one
	// large one, and any distance within them fits in two bytes.
	snappyBlockBytes = 63 << 10

	// wordBytes is how many bytes are compared at a time.
	wordBytes = 8
)

// A span is the part of a block from start up to end.
type span struct{ start, end int }

// A snappyCompressor compresses the blocks of one batch. It tries both ways on the first block. For the
// others it searches only if that made the first more than an eighth smaller, as it does when the profiles
// themselves repeat. The zero value is ready for a first block.
type snappyCompressor struct{ decided, compare bool }

// appendBlock compresses a block of records, and appends it. Values says where each record's value lies in it.
func (c *snappyCompressor) appendBlock(out, block []byte, values []span) []byte {
	if len(block) > snappyBlockBytes { // one large record
		for part := range slices.Chunk(block, snappyBlockBytes) {
			out = appendSearched(out, part)
		}
		return out
	}
	if c.compare {
		return appendCompared(out, block, values)
	}
	start := len(out)
	out = appendSearched(out, block)
	if !c.decided {
		searched := len(out) - start
		compared := len(appendCompared(out, block, values)) - len(out) // This result is only measured.
		c.decided = true
		c.compare = searched >= compared-compared/8
	}
	return out
}

// appendSearched appends a block's compressed size, and then the block as the library compresses it.
func appendSearched(out, block []byte) []byte {
	out = slices.Grow(out, 4+s2.MaxEncodedLen(len(block)))
	size := len(s2.EncodeSnappy(out[len(out)+4:cap(out)], block))
	out = binary.BigEndian.AppendUint32(out, uint32(size))
	return out[:len(out)+size]
}

// appendCompared appends a block's compressed size, and then the compressed block. Where a value has the
// same bytes as the value before it has at the same place, they become a copy. All else is literal.
// The block has at least one value, and at most snappyBlockBytes.
func appendCompared(out, block []byte, values []span) []byte {
	start := len(out)
	out = binary.AppendUvarint(append(out, 0, 0, 0, 0), uint64(len(block)))
	// The first value has none before it, so the library compresses it. The library's output starts with
	// a length, which is left out.
	done := values[0].end // All of the block before this has been encoded.
	out = slices.Grow(out, s2.MaxEncodedLen(done))
	first := s2.EncodeSnappy(out[len(out):cap(out)], block[:done])
	_, lengthBytes := binary.Uvarint(first)
	out = append(out, first[lengthBytes:]...)

	for i, value := range values[1:] {
		distance, lastWord := value.start-values[i].start, value.end-wordBytes
		for at, misses := value.start, 0; at <= lastWord; {
			if binary.LittleEndian.Uint64(block[at:]) != binary.LittleEndian.Uint64(block[at-distance:]) {
				// The steps grow with each miss, to skip a profile quickly. They never skip the last word,
				// because a record ends in bytes that repeat.
				at = max(at+1, min(at+wordBytes*(1+misses/2), lastWord))
				misses++
				continue
			}
			// A word matches. Extend the match forwards, and then backwards over what the steps have skipped.
			from, to := at, at+commonPrefix(block[at:value.end], block[at-distance:])
			for from > max(done, distance) && block[from-1] == block[from-1-distance] {
				from--
			}
			out = appendCopy(appendLiteral(out, block[done:from]), distance, to-from)
			done, misses = to, 0
			at += (to-at)/wordBytes*wordBytes + wordBytes // the next word after the one in which the match ended
		}
	}
	out = appendLiteral(out, block[done:])
	binary.BigEndian.PutUint32(out[start:], uint32(len(out)-start-4))
	return out
}

// commonPrefix returns how many leading bytes a and b have in common. It ignores the bytes after a's last
// whole word. The slice b must be at least as long as a.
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
	case last < 0: // An empty literal needs no element.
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
