package arrowio_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/meanwatch/meanwatch/arrowio"
)

const endMarker = "\xff\xff\xff\xff\x00\x00\x00\x00"

// endsAfterABatch reports whether a stream that is cut to size ends with a whole batch, according to the library.
func endsAfterABatch(message []byte, size int) bool {
	if !bytes.HasPrefix(message, []byte(endMarker[:4])) || !bytes.HasPrefix(message[size:], []byte(endMarker[:4])) {
		return false
	}
	in := bytes.NewReader(message)
	frames := ipc.NewMessageReader(in)
	for {
		frame, err := frames.Message()
		if err != nil {
			return false
		}
		if len(message)-in.Len() == size {
			return frame.Type() == ipc.MessageRecordBatch
		}
	}
}

func TestAStreamNeedsNoEndMarker(t *testing.T) {
	for name, whole := range fixtures("*.arrows") {
		t.Run(name, func(t *testing.T) {
			unmarked, found := bytes.CutSuffix(whole, []byte(endMarker))
			equal(t, found, true)
			equal(t, must(decode(unmarked)), must(decode(whole)))
			told := 0
			options := arrowio.TableOptions{Unmarked: func() { told++ }}
			want := must(readAll(options.OpenIPC(bytes.NewReader(whole))))
			equal(t, told, 0)
			equal(t, must(readAll(options.OpenIPC(bytes.NewReader(unmarked)))), want)
			equal(t, told, 1)
		})
	}
}

func TestOurOwnMessagesStillNeedTheirEndMarker(t *testing.T) {
	message := arrowio.AppendContribution(nil, contribution, []float64{1, 2, 3, 4}, 2)
	_, _, err := arrowio.DecodeContribution(bytes.TrimSuffix(message, []byte(endMarker)))
	failsWith(t, err, "cut short")
}

func TestManyBatchesCannotAddUpPastTheLimits(t *testing.T) {
	const limit = 1 << 16
	read := func(message []byte) error {
		_, err := readAll(arrowio.TableOptions{MemoryBytes: limit}.OpenIPC(bytes.NewReader(message)))
		return err
	}
	long := strings.Repeat("a", limit/2)
	plain := []arrow.Record{batch(nil, col("note", text, `["`+long+`"]`))}
	must(0, read(stockStream(slices.Repeat(plain, 30), ipc.WithZstd())))
	failsWith(t, read(stockStream(slices.Repeat(plain, 40), ipc.WithZstd())), "1 MiB in all")

	// Each batch adds a word to the dictionary, and all the words stay in memory.
	var growing []arrow.Record
	var words []string
	for i := range 3 {
		words = append(words, fmt.Sprintf(`"%s%d"`, long, i))
		growing = append(growing, batch(nil, col("note", &arrow.DictionaryType{IndexType: integer, ValueType: text}, "["+strings.Join(words, ",")+"]")))
	}
	failsWith(t, read(stockStream(growing, ipc.WithZstd(), ipc.WithDictionaryDeltas(true))), "the limit is 65536 bytes")
}
