package parquetfile

import "hash/crc32"

// Fields of parquet.thrift's PageHeader.
const (
	pageKind               path = 0x01
	pagePlainSize          path = 0x02
	pageStoredSize         path = 0x03
	pageChecksum           path = 0x04
	dataValues             path = 0x0501
	dataEncoding           path = 0x0502
	dataDefinitionEncoding path = 0x0503
	dataRepetitionEncoding path = 0x0504
	dictionaryValues       path = 0x0701
	dictionaryEncoding     path = 0x0702
	dataV2Values           path = 0x0801
	dataV2Encoding         path = 0x0804
	dataV2DefinitionBytes  path = 0x0805
	dataV2RepetitionBytes  path = 0x0806
	dataV2IsCompressed     path = 0x0807
)

// The members of PageType that hold values.
const (
	dataPage       = 0
	dictionaryPage = 2
	dataPageV2     = 3
)

// maxHeaderBytes is generous because a header may hold the page's least and greatest values.
const maxHeaderBytes = 16 << 20

// pageHeader is what is needed of a page's header. It is the [visitor] that collects it.
type pageHeader struct {
	kind, plainSize, storedSize int64
	values, encoding            int64
	checksum                    uint32
	hasChecksum                 bool
	// In a page of version 1, the levels are compressed with the values, and have these encodings.
	repetitionEncoding, definitionEncoding int64
	// In a page of version 2, the levels come first and are never compressed.
	repetitionBytes, definitionBytes int64
	uncompressed                     bool
}

func (h *pageHeader) begin(path) error  { return nil }
func (h *pageHeader) text(path, []byte) {}

func (h *pageHeader) number(at path, value int64) {
	value = int64(int32(value)) // Every field that is read here has 32 bits.
	switch at {
	case pageKind:
		h.kind = value
	case pagePlainSize:
		h.plainSize = value
	case pageStoredSize:
		h.storedSize = value
	case pageChecksum:
		h.checksum, h.hasChecksum = uint32(value), true
	case dataValues, dataV2Values, dictionaryValues:
		h.values = value
	case dataEncoding, dataV2Encoding, dictionaryEncoding:
		h.encoding = value
	case dataRepetitionEncoding:
		h.repetitionEncoding = value
	case dataDefinitionEncoding:
		h.definitionEncoding = value
	case dataV2RepetitionBytes:
		h.repetitionBytes = value
	case dataV2DefinitionBytes:
		h.definitionBytes = value
	case dataV2IsCompressed:
		h.uncompressed = value == 0
	}
}

// fits reports whether the header's sizes are possible, given that room bytes of the chunk follow it.
func (h *pageHeader) fits(room int64) bool {
	return min(h.values, h.repetitionBytes, h.definitionBytes) >= 0 && h.storedSize <= room &&
		h.repetitionBytes+h.definitionBytes <= min(h.storedSize, h.plainSize)
}

// readHeader reads the header at c.at, and moves on to the page's body.
func (c *Column) readHeader() (*pageHeader, error) {
	room := c.end - c.at
	if room == 0 {
		return nil, damaged("it has fewer values than the footer says")
	}
	// A header does not give its own length, so a larger window is read until the whole header parses.
	for window := int64(256); ; window *= 16 {
		data, err := c.file.read(c.at, min(window, room))
		if err != nil {
			return nil, err
		}
		h := &pageHeader{}
		size, err := walk(data, h)
		if err != nil && window < min(room, maxHeaderBytes) {
			continue
		}
		if err != nil || !h.fits(room-int64(size)) {
			return nil, damaged("the header of the page at byte %d is unreadable", c.at)
		}
		c.at += int64(size)
		return h, nil
	}
}

// readBody verifies the body at c.at, decompresses it into *plain, and moves on to the next page.
func (c *Column) readBody(h *pageHeader, plain *[]byte) error {
	stored, err := c.file.read(c.at, h.storedSize)
	if err != nil {
		return err
	}
	if h.hasChecksum && crc32.ChecksumIEEE(stored) != h.checksum {
		return damaged("the page at byte %d does not match its checksum", c.at)
	}
	c.at += h.storedSize
	*plain, err = c.file.memory.resize(*plain, h.plainSize)
	if err != nil {
		return err
	}
	if err := c.file.memory.expand(h.plainSize); err != nil {
		return err
	}
	codec := c.codec
	if h.uncompressed {
		codec = noCodec
	}
	levelBytes := copy(*plain, stored[:h.repetitionBytes+h.definitionBytes])
	return decompress(codec, (*plain)[levelBytes:], stored[levelBytes:])
}

// nextPage reads the chunk's next page. That need not have any entries, and one of an unknown kind is skipped.
func (c *Column) nextPage() error {
	h, err := c.readHeader()
	switch {
	case err != nil:
		return err
	case h.kind == dictionaryPage:
		return c.loadDictionary(h)
	case h.kind == dataPage || h.kind == dataPageV2:
		return c.loadData(h)
	}
	c.at += h.storedSize
	return nil
}

func (c *Column) loadDictionary(h *pageHeader) error {
	if err := c.readBody(h, &c.dictionary.data); err != nil {
		return err
	}
	if c.physical == bytesType {
		// The dictionary notes where each value starts, in four bytes. These replace the last dictionary's.
		growth := min(4*h.values, h.plainSize) - 4*int64(len(c.dictionary.starts))
		if err := c.file.memory.hold(growth); err != nil {
			return err
		}
	}
	plain := h.encoding == plainEncoding || h.encoding == plainDictionaryEncoding
	if !plain || !c.dictionary.load(c.dictionary.data, uint64(h.values), c.physical, c.width) {
		return damaged("a dictionary does not hold its %d values", h.values)
	}
	return nil
}

// loadData reads a page of entries, and starts the decoders of its levels and its values.
func (c *Column) loadData(h *pageHeader) (err error) {
	if h.values > c.inChunk {
		return damaged("it has more values than the footer says")
	}
	if err := c.readBody(h, &c.page); err != nil {
		return err
	}
	page := cursor{data: c.page}
	if h.kind == dataPageV2 {
		c.repetitions.start(page.take(uint64(h.repetitionBytes)))
		c.definitions.start(page.take(uint64(h.definitionBytes)))
	} else {
		c.repetitions.startV1(&page, h.repetitionEncoding, h.values)
		c.definitions.startV1(&page, h.definitionEncoding, h.values)
	}
	if page.bad {
		return errValues
	}
	if h.hasChecksum && !c.agreesWith(h) {
		return damaged("a page's header contradicts the page or the footer")
	}
	c.inPage = h.values
	c.values, err = c.newDecoder(h.encoding, page.data)
	return err
}

// agreesWith checks a header against the footer and the page. The checksum does not cover the header,
// where a wrong encoding or a wrong length of levels would change the values. It is only for pages
// with a checksum, because the older writers that have none would fail it with sound files.
func (c *Column) agreesWith(h *pageHeader) bool {
	listed := uint64(1) << uint64(h.encoding)
	if h.encoding == plainDictionaryEncoding || h.encoding == runDictionaryEncoding {
		listed = 1<<plainDictionaryEncoding | 1<<runDictionaryEncoding
	}
	if c.encodings&listed == 0 {
		return false
	}
	return h.kind != dataPageV2 || c.repetitions.endAfter(h.values) && c.definitions.endAfter(h.values)
}
