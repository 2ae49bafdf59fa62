package kafkaio

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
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
	idle map[string][]*conn // by the broker's address
	open map[*conn]bool     // all connections, idle or lent; nil once the pool is closed
}

func newPool(d dialer) *pool {
	return &pool{dialer: d, idle: map[string][]*conn{}, open: map[*conn]bool{}}
}

// call makes one attempt at a request to one broker.
func call[R protocol.Message](ctx context.Context, c *Client, address string, timeout time.Duration, request protocol.Message) (answer R, err error) {
	err = c.withinQuota(ctx, quotaKey{address, request.ApiKey()}, timeout, func(conn *conn) (time.Duration, error) {
		if _, offered := conn.versions[request.ApiKey()]; !offered {
			return 0, fmt.Errorf("it does not offer %s: %w", request.ApiKey(), kafka.UnsupportedVersion)
		}
		answer, err = exchange[R](conn, request)
		if err != nil {
			return 0, err
		}
		return pauseIn(answer), nil
	})
	return answer, err
}

// withinQuota lends talk a connection once the broker's quota allows. Talk returns the pause that the answer asks for.
func (c *Client) withinQuota(ctx context.Context, key quotaKey, timeout time.Duration, talk func(*conn) (time.Duration, error)) error {
	waiting, stop := context.WithCancel(ctx)
	defer stop()
	stopWatching := context.AfterFunc(c.life, stop) // Closing the client ends the wait too.
	defer stopWatching()
	if err := c.quotas.wait(waiting, key); err != nil {
		return err
	}
	return c.pool.with(ctx, key.address, timeout, func(conn *conn) error {
		if key.kind == protocol.Produce {
			// A write that is given up must not arrive after those that follow it.
			conn.discardOnClose(true)
		}
		pause, err := talk(conn)
		if key.kind == protocol.Produce && err == nil {
			conn.discardOnClose(false)
		}
		if pause > 0 {
			conn.mutedUntil = time.Now().Add(pause)
			c.quotas.note(key, pause)
		}
		return err
	})
}

// with lends talk a connection to a broker. If talk fails, the connection is closed and not used again.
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
	toClose := []*conn{c}
	if ctx.Err() == nil {
		// What broke this connection has most likely broken the idle ones too.
		toClose = append(toClose, p.idle[address]...)
		delete(p.idle, address)
	}
	for _, c := range toClose {
		c.socket.Close()
		delete(p.open, c)
	}
	return fmt.Errorf("broker %s: %w", address, err)
}

// borrow returns an idle connection, or else a new one.
func (p *pool) borrow(ctx context.Context, address string) (*conn, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if c := p.takeIdle(address); c != nil {
		return c, nil
	}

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

// takeIdle returns the most recently used of the idle connections that no quota has muted, or nil.
func (p *pool) takeIdle(address string) *conn {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.retire(address)
	for i, c := range slices.Backward(p.idle[address]) {
		if time.Until(c.mutedUntil) <= 0 {
			p.idle[address] = slices.Delete(p.idle[address], i, i+1)
			return c
		}
	}
	return nil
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

// retire closes the idle connections whose sign-in is about to end, since the broker would hang up
// on their next request. The caller holds the lock.
func (p *pool) retire(address string) {
	p.idle[address] = slices.DeleteFunc(p.idle[address], func(c *conn) bool {
		if c.retireAt.IsZero() || time.Now().Before(c.retireAt) {
			return false
		}
		c.socket.Close()
		delete(p.open, c)
		return true
	})
}
