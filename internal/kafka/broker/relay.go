package broker

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"slices"

	"github.com/twmb/franz-go/pkg/kbin"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const (
	// maxRequest is Apache Kafka's default for socket.request.max.bytes.
	maxRequest = 100 << 20
	// minRequest is the size of a request's type, version, correlation id and empty client id.
	minRequest = 10
	// sizeBytes is the length of the size that starts each request and each answer.
	sizeBytes = 4
	// typeBytes is the length of a request's type, which follows the size.
	typeBytes = 2
)

var errNotKafka = errors.New("not a Kafka request")

// A relay carries one client's requests to the engine, one at a time, and the answers back. The
// client keeps its connection when the engine is replaced, and sees only a slow answer.
type relay struct {
	broker *Broker
	client net.Conn

	// pipe leads to engine, which may since have been replaced.
	engine *engine
	pipe   net.Conn

	request, answer []byte
}

// run returns when the client has gone, or has sent something that is not a request.
func (r *relay) run() {
	defer r.closePipe()
	in := bufio.NewReader(r.client)
	for {
		if err := r.readRequest(in); err != nil {
			return
		}
		wantsAnswer := requireAnswer(r.request)
		if err := r.exchange(); err != nil {
			return
		}
		if !wantsAnswer {
			continue
		}
		if _, err := r.client.Write(r.answer); err != nil {
			return
		}
	}
}

// readRequest reads the next request, once it has checked its size and type. kfake itself would
// allocate whatever the first four bytes say (1.2 GB for "GET "), and panics on an unknown type.
func (r *relay) readRequest(in *bufio.Reader) error {
	head, err := in.Peek(sizeBytes + typeBytes)
	if err != nil {
		return err
	}
	size := binary.BigEndian.Uint32(head)
	if size < minRequest || size > maxRequest || typeOf(head).Request() == nil {
		return errNotKafka
	}
	r.request, err = readFrame(in, r.request)
	return err
}

// exchange gets the answer to the request.
//
// Most requests are answered at once. They hold the broker's lock until then, so the engine is not
// replaced meanwhile, and none is lost or applied twice. A request that waits for other clients could
// block a pause for ever, so it runs without the lock. Such requests are safe to repeat, and if the
// engine stops under one, it is sent again to the next engine.
func (r *relay) exchange() error {
	if typeOf(r.request) == kmsg.DeleteRecords && r.broker.dir != "" {
		return r.deleteRecords()
	}
	mayWait := slices.Contains([]kmsg.Key{kmsg.Fetch, kmsg.JoinGroup, kmsg.SyncGroup}, typeOf(r.request))
	for {
		r.broker.serving.RLock()
		if err := r.connect(); err != nil {
			r.broker.serving.RUnlock()
			return err
		}
		if !mayWait {
			defer r.broker.serving.RUnlock()
			return r.roundTrip()
		}
		r.broker.serving.RUnlock()
		if err := r.roundTrip(); err == nil || !r.engine.isClosed() {
			return err
		}
	}
}

// connect makes the pipe lead to the broker's present engine. The caller must hold broker.serving.
func (r *relay) connect() (err error) {
	if r.broker.engine == nil {
		return net.ErrClosed
	}
	if r.engine != r.broker.engine {
		r.closePipe()
		r.engine = r.broker.engine
		r.pipe, err = r.engine.dial(r.client.RemoteAddr())
	}
	return err
}

func (r *relay) closePipe() {
	if r.pipe != nil {
		r.pipe.Close()
	}
}

// roundTrip sends r.request to the engine, and reads r.answer.
func (r *relay) roundTrip() (err error) {
	if _, err := r.pipe.Write(r.request); err != nil {
		return err
	}
	r.answer, err = readFrame(r.pipe, r.answer)
	return err
}

// readFrame reads a size and that many bytes, and returns both. It reuses the buffer.
func readFrame(in io.Reader, buffer []byte) ([]byte, error) {
	var head [sizeBytes]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return buffer, err
	}
	size := int(binary.BigEndian.Uint32(head[:]))
	buffer = append(buffer[:0], head[:]...)
	buffer = slices.Grow(buffer, size)[:sizeBytes+size]
	_, err := io.ReadFull(in, buffer[sizeBytes:])
	return buffer, err
}

func typeOf(request []byte) kmsg.Key { return kmsg.Key(binary.BigEndian.Uint16(request[sizeBytes:])) }

// requireAnswer changes a write with acks=0 into one with acks=1, because only an answer shows that
// the engine has dealt with it. It reports whether the client expects an answer itself.
func requireAnswer(request []byte) bool {
	if typeOf(request) != kmsg.Produce {
		return true
	}
	in := kbin.Reader{Src: request[sizeBytes+typeBytes:]}
	produce := kmsg.ProduceRequest{Version: in.Int16()}
	in.Int32()          // correlation id
	in.NullableString() // client id
	if produce.IsFlexible() {
		kmsg.SkipTags(&in)
		in.CompactNullableString() // transactional id
	} else {
		in.NullableString() // transactional id
	}
	acks := in.Span(2)
	if acks == nil || binary.BigEndian.Uint16(acks) != 0 {
		return true
	}
	binary.BigEndian.PutUint16(acks, 1)
	return false
}
