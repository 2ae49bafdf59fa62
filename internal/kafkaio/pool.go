package kafkaio

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/segmentio/kafka-go/protocol"
)

const (
	// brokerTimeout is how long a broker may wait for its replicas or its controller.
	brokerTimeout = 10 * time.Second
	// requestTimeout is how long a broker may stay silent before it is taken for dead.
	requestTimeout = brokerTimeout + 5*time.Second
)

// A pool lends each request a connection of its own, so a waiting fetch never delays a heartbeat.
type pool struct {
	dialer dialer

	mu   sync.Mutex
	idle map[string][]*conn
	open map[*conn]bool // nil once closed
}

func newPool(d dialer) *pool {
	return &pool{dialer: d, idle: map[string][]*conn{}, open: map[*conn]bool{}}
}

// call makes one attempt at a request to one broker.
func call[R protocol.Message](ctx context.Context, c *Client, address string, timeout time.Duration, request protocol.Message) (answer R, err error) {
	err = c.pool.with(ctx, address, timeout, func(conn *conn) error {
		answer, err = exchange[R](conn, request)
		return err
	})
	return answer, err
}

func (p *pool) with(ctx context.Context, address string, timeout time.Duration, talk func(*conn) error) error {
	c, err := p.borrow(ctx, address)
	if err != nil {
		return err
	}
	err = c.within(ctx, timeout, func() error { return talk(c) })

	p.mu.Lock()
	defer p.mu.Unlock()
	if err == nil {
		p.idle[address] = append(p.idle[address], c)
		return nil
	}
	doomed := []*conn{c}
	if ctx.Err() == nil {
		// What broke this connection has most likely broken the idle ones too.
		doomed = append(doomed, p.idle[address]...)
		delete(p.idle, address)
	}
	for _, c := range doomed {
		c.socket.Close()
		delete(p.open, c)
	}
	return fmt.Errorf("broker %s: %w", address, err)
}

func (p *pool) borrow(ctx context.Context, address string) (*conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	p.mu.Lock()
	p.retire(address)
	if idle := p.idle[address]; len(idle) > 0 {
		defer p.mu.Unlock()
		p.idle[address] = idle[:len(idle)-1]
		return idle[len(idle)-1], nil
	}
	p.mu.Unlock()

	c, err := p.dialer.dial(ctx, address)
	if err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open == nil {
		c.socket.Close()
		return nil, errClosed
	}
	p.open[c] = true
	return c, nil
}

func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for c := range p.open {
		c.socket.Close()
	}
	p.open = nil
	clear(p.idle)
}
