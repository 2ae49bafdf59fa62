package archive

import (
	"bufio"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
)

// identity is a hash of what makes a row the same as another of its topic and monitor.
// An index file is a plain list of identities. After a crash it may list one twice.
type identity [identityBytes]byte

const identityBytes = 16

// identify returns the identity of a row from the fields that distinguish it.
func identify(text string, numbers ...int64) identity {
	var key []byte
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, uint64(n))
	}
	sum := sha256.Sum256(append(key, text...))
	return identity(sum[:identityBytes])
}

// unlisted returns the first row of each identity that an index file lacks, in order. It holds
// only the rows' own identities, however long the file is.
func unlisted(path string, rows []row) (fresh []row, err error) {
	wanted := make(map[identity]bool, len(rows))
	for _, r := range rows {
		wanted[r.id] = true
	}
	if err := deleteListed(path, wanted); err != nil {
		return nil, err
	}
	for _, r := range rows {
		if wanted[r.id] {
			fresh = append(fresh, r)
			delete(wanted, r.id)
		}
	}
	return fresh, nil
}

// deleteListed deletes from wanted each identity that an index file lists.
func deleteListed(path string, wanted map[identity]bool) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	in := bufio.NewReaderSize(file, 1<<16)
	var id identity
	for {
		_, err := io.ReadFull(in, id[:])
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return &fs.PathError{Op: "read", Path: path, Err: err}
		}
		delete(wanted, id)
	}
}

// appendToIndex adds identities to an index file. It overwrites a partial one that an interrupted call left.
func appendToIndex(path string, ids []byte) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY, 0o666)
	if err != nil {
		return err
	}
	size, err := file.Seek(0, io.SeekEnd)
	if err == nil {
		_, err = file.WriteAt(ids, size-size%identityBytes)
	}
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}
