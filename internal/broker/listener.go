package broker

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/twmb/franz-go/pkg/kmsg"
	"go.uber.org/zap"
)

// maxRequest is Apache Kafka's default for socket.request.max.bytes.
const maxRequest = 100 << 20

var errNotKafka = errors.New("not a Kafka request")

// A listener hands kfake only connections that it can survive. Left alone, kfake allocates whatever
// the first four bytes spell (1.2 GB for "GET "), and panics on an unknown request type.
type listener struct {
	net.Listener
	advertised *net.TCPAddr
}

func listen(address string, log *zap.Logger) (*listener, error) {
	socket, err := net.Listen("tcp", address)
	if errors.Is(err, errPortBusy) {
		return nil, fmt.Errorf("%s is in use; stop what listens there, or choose another port", address)
	}
	if err != nil {
		return nil, err
	}
	advertised := *socket.Addr().(*net.TCPAddr)
	if !advertised.IP.IsLoopback() {
		log.Warn("the embedded broker is open to the network, without authentication or encryption", zap.String("listen", address))
	}
	if advertised.IP.IsUnspecified() {
		advertised.IP = ownAddress()
	}
	return &listener{socket, &advertised}, nil
}

// ownAddress returns the address that the host's name stands for, or else loopback.
func ownAddress() net.IP {
	name, _ := os.Hostname()
	addresses, _ := net.LookupIP(name)
	for _, ip := range addresses {
		if ip.To4() != nil {
			return ip
		}
	}
	return net.IPv4(127, 0, 0, 1)
}

// Addr is what the broker tells clients to connect to, so it is never a wildcard.
func (l *listener) Addr() net.Addr { return l.advertised }

func (l *listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &guardedConn{Conn: conn, in: bufio.NewReader(conn)}, nil
}

// A guardedConn checks the size and type of each request before any of it is read.
type guardedConn struct {
	net.Conn
	in   *bufio.Reader
	left int // unread bytes of the current request
}

func (c *guardedConn) Read(p []byte) (int, error) {
	if c.left == 0 {
		head, err := c.in.Peek(6)
		if err != nil {
			return 0, err
		}
		const minRequest = 10 // type, version, serial number and client id
		size, key := binary.BigEndian.Uint32(head), int16(binary.BigEndian.Uint16(head[4:]))
		if size < minRequest || size > maxRequest || kmsg.RequestForKey(key) == nil {
			return 0, errNotKafka
		}
		c.left = 4 + int(size)
	}
	n, err := c.in.Read(p[:min(len(p), c.left)])
	c.left -= n
	return n, err
}
