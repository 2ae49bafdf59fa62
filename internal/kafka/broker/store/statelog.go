package store

import (
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"os"
	"path/filepath"
)

// kfake keeps the consumer groups' offsets and the producers' epochs in two files, which it
// compacts safely. An entry is a length, a checksum, a version of two bytes, and a JSON object.
const (
	groupsFile    = "groups.log"
	producersFile = "pids.log"

	atEntryChecksum = 4
	atEntryVersion  = 8
	atEntryText     = 10
)

// stateLog is one of those two files.
type stateLog struct {
	path    string
	size    int      // of the file, in bytes
	entries [][]byte // the sound ones
	damage  []Damage
}

// declaredEntrySize returns the size that the entry at the start of data claims to have.
func declaredEntrySize(data []byte) int64 {
	if len(data) < atEntryChecksum {
		return atEntryText
	}
	return atEntryVersion + int64(binary.LittleEndian.Uint32(data))
}

func entryChecksumHolds(entry []byte) bool {
	return len(entry) > atEntryText && crc32.Checksum(entry[atEntryVersion:], castagnoli) == binary.LittleEndian.Uint32(entry[atEntryChecksum:])
}

// entryAt returns the entry at the start of data, or nil if there is no sound one.
func entryAt(data []byte) []byte {
	size := declaredEntrySize(data)
	if size > int64(len(data)) || !entryChecksumHolds(data[:size]) {
		return nil
	}
	return data[:size]
}

// readStateLog reads the sound entries of a file, and records any other bytes as damage, except for
// an unfinished write at the end. A missing file has no entries.
func readStateLog(path string) (stateLog, error) {
	data, err := os.ReadFile(path)
	s := stateLog{path: path, size: len(data)}
	for position := 0; position < len(data); {
		if entry := entryAt(data[position:]); entry != nil {
			s.entries = append(s.entries, entry)
			position += len(entry)
			continue
		}
		next := position + 1
		for next < len(data) && entryAt(data[next:]) == nil {
			next++
		}
		bad := data[position:next]
		if next < len(data) || entryChecksumHolds(bad) || !isUnfinished(bad, declaredEntrySize(bad)) {
			s.damage = append(s.damage, Damage{Path: path, Position: position, Bytes: len(bad)})
		}
		position = next
	}
	return s, unlessAbsent(err)
}

// content returns the sound entries as a file.
func (s *stateLog) content() (content []byte) {
	for _, entry := range s.entries {
		content = append(content, entry...)
	}
	return content
}

// trim writes the file again if it holds anything besides the entries. Otherwise kfake would append
// after an unfinished entry, and it never reads past one.
func (s *stateLog) trim() error {
	if content := s.content(); len(content) != s.size {
		return writeFile(s.path, content)
	}
	return nil
}

// producerEntry is the part of an entry of the producers' file that matters here.
type producerEntry struct {
	Type          string `json:"type"`
	Producer      int64  `json:"pid"`
	Epoch         int16  `json:"epoch"`
	TransactionID string `json:"txid,omitempty"`
}

// encode returns the entry as it stands in the file.
func (p producerEntry) encode() ([]byte, error) {
	text, err := json.Marshal(p)
	body := append([]byte{1, 0}, text...) // version 1
	entry := binary.LittleEndian.AppendUint32(nil, uint32(len(body)))
	entry = binary.LittleEndian.AppendUint32(entry, crc32.Checksum(body, castagnoli))
	return append(entry, body...), err
}

// Commit identifies a committed offset: that of one consumer group in one partition.
type Commit struct {
	Group     string `json:"g"`
	Topic     string `json:"t"`
	Partition int    `json:"p"`
}

// Commits returns the offsets that the consumer groups have committed. The broker may be running.
func Commits(dir string) (map[Commit]int64, error) {
	groups, err := readStateLog(filepath.Join(dir, groupsFile))
	if err != nil {
		return nil, err
	}
	offsets := map[Commit]int64{}
	for _, text := range groups.entries {
		var entry struct {
			Commit
			Type   string `json:"type"`
			Offset int64  `json:"o"`
		}
		if err := json.Unmarshal(text[atEntryText:], &entry); err != nil {
			return nil, err
		}
		switch entry.Type {
		case "commit":
			offsets[entry.Commit] = entry.Offset
		case "delete":
			delete(offsets, entry.Commit)
		}
	}
	return offsets, nil
}
