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
// An index file is a plain list of them, in which one may come twice.
type identity [identityBytes]byte

const identityBytes = 16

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
	if err := strikeListed(path, wanted); err != nil {
		return nil, err
	}
	for _, r := range rows {
		if wanted[r.id] {
			fresh, wanted[r.id] = append(fresh, r), false
		}
	}
	return fresh, nil
}

func strikeListed(path string, wanted map[identity]bool) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	var id identity
	for in := bufio.NewReaderSize(file, 1<<16); ; delete(wanted, id) {
		if _, err := io.ReadFull(in, id[:]); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return &fs.PathError{Op: "read", Path: path, Err: err}
		}
	}
}

// list adds identities to an index file, over any piece of one that an interrupted call left.
func list(path string, ids []byte) error {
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
