package cluster

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kmsg"
)

// Proxy stands between clients and a cluster without sign-in, and can delay their writes.
// It rewrites the addresses that the brokers give for themselves, so that clients stay with it.
type Proxy struct {
	// fronts has the proxy's own address for each of the cluster's brokers.
	brokers, fronts []string

	mu     sync.Mutex
	wanted []*LateWrite
}

// LateWrite is one write that the proxy keeps back. Its sender sees the connection break, as after a timeout.
type LateWrite struct {
	topic   string
	caught  chan struct{}
	broker  string
	request []byte
}

// NewProxy returns a proxy that stops when the test ends.
func NewProxy(t testing.TB, brokers []string) *Proxy {
	t.Helper()
	p := &Proxy{brokers: brokers}
	var listeners []net.Listener
	for range brokers {
		listener, err := net.Listen("tcp", FreeAddress())
		if err != nil {
			t.Fatalf("start a proxy: %v", err)
		}
		listeners, p.fronts = append(listeners, listener), append(p.fronts, listener.Addr().String())
	}
	ctx, stop := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	for i, listener := range listeners {
		context.AfterFunc(ctx, func() { listener.Close() })
		serving.Go(func() {
			for {
				client, err := listener.Accept()
				if err != nil {
					return
				}
				serving.Go(func() { p.serve(ctx, client, brokers[i]) })
			}
		})
	}
	t.Cleanup(func() {
		stop()
		serving.Wait()
	})
	return p
}

// Brokers returns the addresses to give to clients.
func (p *Proxy) Brokers() []string { return slices.Clone(p.fronts) }

// DelayNext makes the proxy keep back the next write to a topic, until the test delivers it.
func (p *Proxy) DelayNext(topic string) *LateWrite {
	p.mu.Lock()
	defer p.mu.Unlock()
	late := &LateWrite{topic: topic, caught: make(chan struct{})}
	p.wanted = append(p.wanted, late)
	return late
}

// Deliver waits until the write has been caught, hands it to its broker, and waits for the answer.
func (w *LateWrite) Deliver(ctx context.Context) error {
	select {
	case <-w.caught:
	case <-ctx.Done():
		return ctx.Err()
	}
	broker, err := net.DialTimeout("tcp", w.broker, time.Minute)
	if err != nil {
		return err
	}
	defer broker.Close()
	_, err = relay(broker, w.request)
	return err
}

// serve passes on one connection's requests, each of which must have an answer.
func (p *Proxy) serve(ctx context.Context, client net.Conn, address string) {
	defer client.Close()
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer broker.Close()
	defer context.AfterFunc(ctx, func() {
		client.Close()
		broker.Close()
	})()
	for {
		request, err := readFrame(client)
		if err != nil {
			return
		}
		kind := kmsg.Key(binary.BigEndian.Uint16(request[4:]))
		if kind == kmsg.Produce && p.keepBack(request, address) {
			return
		}
		answer, err := relay(broker, request)
		if err != nil {
			return
		}
		if kind == kmsg.Metadata || kind == kmsg.FindCoordinator {
			for i := range p.brokers {
				answer = bytes.ReplaceAll(answer, onTheWire(p.brokers[i]), onTheWire(p.fronts[i]))
			}
		}
		if _, err := client.Write(answer); err != nil {
			return
		}
	}
}

// keepBack stores a write if a test has asked to delay one to its topic, and tells whether it did.
func (p *Proxy) keepBack(request []byte, broker string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, late := range p.wanted {
		if bytes.Contains(request, []byte(late.topic)) {
			late.broker, late.request = broker, request
			close(late.caught)
			p.wanted = slices.Delete(p.wanted, i, i+1)
			return true
		}
	}
	return false
}

// onTheWire returns an address as answers spell it: the host, and then the port in four bytes.
func onTheWire(address string) []byte {
	host, port, _ := net.SplitHostPort(address)
	number, _ := strconv.Atoi(port)
	return binary.BigEndian.AppendUint32([]byte(host), uint32(number))
}

func relay(broker net.Conn, request []byte) (answer []byte, err error) {
	if _, err := broker.Write(request); err != nil {
		return nil, err
	}
	return readFrame(broker)
}

// readFrame returns a request or an answer, with the size that precedes it.
func readFrame(from io.Reader) ([]byte, error) {
	var size [4]byte
	if _, err := io.ReadFull(from, size[:]); err != nil {
		return nil, err
	}
	frame := append(size[:], make([]byte, binary.BigEndian.Uint32(size[:]))...)
	_, err := io.ReadFull(from, frame[4:])
	return frame, err
}
