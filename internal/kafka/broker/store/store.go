// Package store checks, repairs and shrinks the folder in which kfake keeps its topics.
//
// kfake's own recovery reads a whole partition into memory and cuts a file at its first bad byte,
// and its compaction deletes files before it has written new ones. So neither is allowed to run.
// [Recover] leaves a folder that kfake takes for cleanly closed, [Repair] deals with damage, and a
// [Rewrite] removes records. Each holds one segment file in memory at a time.
//
// A partition's log is a folder of segment files, each a run of Kafka record batches, and each named
// for its first offset. The invariant of a log is that every batch starts at the offset where the
// one before it ends. Where records have been removed, a batch without records takes up their
// offsets. So offsets never change their meaning, and damage to a batch's offset can be found and
// mended although Kafka's checksum does not cover it.
package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/internal/safefile"
)

// SegmentBytes is the size at which a new segment file is begun.
const SegmentBytes = 8 << 20

// Log is one partition's folder. TopicID distinguishes it from an earlier topic of the same name.
type Log struct {
	Topic     string
	TopicID   string
	Partition int

	dir string
}

// String returns the topic and the partition.
func (l Log) String() string { return fmt.Sprintf("%s partition %d", l.Topic, l.Partition) }

// Logs lists the partitions of all topics in a data folder, in the order of their names.
func Logs(dir string) ([]Log, error) {
	var list struct {
		Topics []struct {
			Name       string `json:"name"`
			ID         string `json:"id"`
			Partitions int    `json:"partitions"`
		} `json:"topics"`
	}
	if err := readJSON(filepath.Join(dir, "topics.json"), &list); err != nil {
		return nil, fmt.Errorf("%w; restore the file from a backup, since a repair cannot", err)
	}
	var logs []Log
	for _, topic := range list.Topics {
		for partition := range topic.Partitions {
			logs = append(logs, Log{Topic: topic.Name, TopicID: topic.ID, Partition: partition, dir: logFolder(dir, topic.Name, partition)})
		}
	}
	slices.SortStableFunc(logs, func(a, b Log) int { return cmp.Compare(a.Topic, b.Topic) })
	return logs, nil
}

func logFolder(dir, topic string, partition int) string {
	return filepath.Join(dir, "partitions", fmt.Sprintf("%s-%d", url.PathEscape(topic), partition))
}

// Size returns the bytes of the log's segments.
func (l Log) Size() (int64, error) {
	segments, err := l.segments()
	var size int64
	for _, s := range segments {
		size += s.Size
	}
	return size, err
}

// segment is one file of a log. The tags are those of kfake's snapshot.
type segment struct {
	First int64 `json:"base_offset"`
	Size  int64 `json:"size"`
}

// path returns the path of the segment that starts at an offset.
func (l Log) path(first int64) string { return filepath.Join(l.dir, fmt.Sprint(first, ".dat")) }

// segments lists the log's files, the oldest first.
func (l Log) segments() ([]segment, error) {
	entries, err := os.ReadDir(l.dir)
	if err != nil {
		return nil, unlessAbsent(err)
	}
	var segments []segment
	for _, entry := range entries {
		name, isSegment := strings.CutSuffix(entry.Name(), ".dat")
		first, err := strconv.ParseInt(name, 10, 64)
		if !isSegment || err != nil {
			continue
		}
		info, err := entry.Info()
		if err != nil {
			return nil, err
		}
		segments = append(segments, segment{First: first, Size: info.Size()})
	}
	slices.SortFunc(segments, func(a, b segment) int { return cmp.Compare(a.First, b.First) })
	return segments, nil
}

// read returns as much of a segment as there was when it was listed. It reuses the buffer.
func (l Log) read(s segment, buffer []byte) ([]byte, error) {
	file, err := os.Open(l.path(s.First))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	buffer = slices.Grow(buffer[:0], int(s.Size))[:s.Size]
	if _, err := io.ReadFull(file, buffer); err != nil {
		return nil, fmt.Errorf("read %s: %w", file.Name(), err)
	}
	return buffer, nil
}

// removeIndex deletes the index that kfake keeps beside a segment. Only kfake's own recovery reads it.
func (l Log) removeIndex(first int64) error {
	return unlessAbsent(os.Remove(filepath.Join(l.dir, fmt.Sprint(first, ".idx"))))
}

// remove deletes a segment and syncs the folder, so that deletions reach the disk in order.
func (l Log) remove(first int64) error {
	if err := errors.Join(l.removeIndex(first), os.Remove(l.path(first))); err != nil {
		return err
	}
	return safefile.SyncDir(l.dir)
}

// unlessAbsent returns err, or nil if err says that a file does not exist.
func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// readJSON decodes a file into value. It leaves value as it is if the file does not exist.
func readJSON[T any](path string, value *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return unlessAbsent(err)
	}
	if err := json.Unmarshal(text, value); err != nil {
		return fmt.Errorf("%s is damaged: %w", path, err)
	}
	return nil
}

// writeFile replaces a file in one step. kfake deletes the temporary file that a kill may leave.
func writeFile(path string, content []byte) error {
	return safefile.Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
