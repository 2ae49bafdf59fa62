package kafkaio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

const (
	clientID = "meanwatch"
	// maxFrame is larger than any real answer. It is smaller than the size that the first four bytes of
	// HTTP or TLS would be read as, so a server of another protocol is noticed at once.
	maxFrame = 256 << 20
)

var (
	errHungUp   = errors.New("it closed the connection")
	errNotKafka = errors.New("its answer is not Kafka's protocol")
)

// A conn carries one request at a time. After any error it must be closed.
type conn struct {
	socket   net.Conn
	stream   io.ReadWriter             // the socket, or TLS over it
	versions map[protocol.ApiKey]int16 // the version to use for each kind of request
	serial   int32                     // of the last request; Kafka calls it the correlation id
	// retireAt is a little before the broker ends the connection's sign-in, or zero if it never does.
	retireAt time.Time
	// newestMetadata is the broker's newest version of that request, or zero until it is needed.
	newestMetadata int16
	// mutedUntil is when the broker reads from the connection again, after an answer that was over a quota.
	mutedUntil time.Time
}

// discardOnClose says whether closing the connection, or the death of the process, drops what is still
// unsent. Otherwise the system goes on delivering it, perhaps minutes later.
func (c *conn) discardOnClose(discard bool) {
	linger := -1
	if discard {
		linger = 0
	}
	if socket, ok := c.socket.(*net.TCPConn); ok {
		_ = socket.SetLinger(linger) // It fails only on a socket that is closed already.
	}
}

// within runs talk, and interrupts it when the timeout passes or ctx ends.
func (c *conn) within(ctx context.Context, timeout time.Duration, talk func() error) error {
	if err := c.socket.SetDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	stop := context.AfterFunc(ctx, func() { c.socket.Close() })
	err := talk()
	if !stop() {
		return ctx.Err()
	}
	return err
}

// roundTrip returns the whole answer in a buffer of its own, starting with its size and serial number.
func (c *conn) roundTrip(request protocol.Message) ([]byte, error) {
	c.serial++
	if err := c.write(request); err != nil {
		return nil, connectionError(err)
	}
	var head [8]byte
	if _, err := io.ReadFull(c.stream, head[:]); err != nil {
		return nil, connectionError(err)
	}
	size, serial := binary.BigEndian.Uint32(head[:]), int32(binary.BigEndian.Uint32(head[4:]))
	if size < 4 || size > maxFrame || serial != c.serial {
		return nil, errNotKafka
	}
	frame := newFrame(4 + int(size))
	copy(frame, head[:])
	if _, err := io.ReadFull(c.stream, frame[len(head):]); err != nil {
		return nil, connectionError(err)
	}
	return frame, nil
}

func (c *conn) write(request protocol.Message) error {
	version := c.versions[request.ApiKey()]
	if own, ok := request.(*produceRequest); ok {
		return own.writeTo(c.stream, version, c.serial)
	}
	return protocol.WriteRequest(c.stream, version, c.serial, clientID, request)
}

// connectionError marks a failed read or write as errHungUp, unless it is a timeout.
func connectionError(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%w (%w)", errHungUp, err)
}

// exchange sends a request and decodes its answer, whose type must be R.
func exchange[R protocol.Message](c *conn, request protocol.Message) (answer R, err error) {
	frame, err := c.roundTrip(request)
	if err != nil {
		return answer, err
	}
	key := request.ApiKey()
	_, message, err := protocol.ReadResponse(bytes.NewReader(frame), key, c.versions[key])
	if err != nil {
		return answer, err
	}
	return message.(R), nil
}
