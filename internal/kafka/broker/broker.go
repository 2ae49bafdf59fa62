// Package broker runs a single Kafka-compatible broker, franz-go's kfake, inside the process.
// It is for one machine: it has no replicas and no authentication.
//
// kfake's files can be changed only while it is stopped. So the broker owns the port, and relays
// each request to an engine, which is one run of kfake. [Broker.Pause] replaces the engine without
// the clients noticing. Package store works on the files, and package cleaner decides what can go.
package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/sleep"
)

// ErrStopped means that the broker could not go on after a pause.
var ErrStopped = errors.New("the embedded broker has stopped")

// Options say where a broker listens and keeps its data.
type Options struct {
	// Listen is a host and port. Port 0 picks a free one, and so does "", on loopback.
	Listen string
	// DataDir is created if need be. With "" all data is in memory, and is lost at Close.
	DataDir string
}

// Broker is a running embedded broker.
type Broker struct {
	dir      string
	log      *zap.Logger
	listener *listener
	lock     *os.File

	// serving is held for reading by the requests in progress, and for writing to change the engine.
	serving sync.RWMutex
	engine  *engine // nil once the broker has stopped

	disconnect context.CancelFunc
	relays     sync.WaitGroup
	closing    sync.Once
}

// Start returns a broker that is ready for clients. With a DataDir, whatever it acknowledges is on disk.
func Start(options Options, log *zap.Logger) (*Broker, error) {
	ctx, disconnect := context.WithCancel(context.Background())
	b := &Broker{dir: options.DataDir, log: log, disconnect: disconnect}
	if err := b.start(cmp.Or(options.Listen, "127.0.0.1:0")); err != nil {
		b.Close()
		return nil, fmt.Errorf("embedded broker: %w", err)
	}
	b.relays.Go(func() { b.accept(ctx) })
	return b, nil
}

// start locks the folder, opens the port and starts the first engine. After an error the caller must call Close.
func (b *Broker) start(address string) (err error) {
	if b.dir != "" {
		b.lock, err = LockFolder(b.dir)
		if err != nil {
			return err
		}
	}
	b.listener, err = listen(address, b.log)
	if err != nil {
		return err
	}
	b.engine, err = startEngine(b.dir, b.listener.Addr(), b.log)
	return err
}

// accept starts a relay for each client, until the port is closed. The end of ctx disconnects them all.
func (b *Broker) accept(ctx context.Context) {
	for {
		client, err := b.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			b.log.Warn("the embedded broker could not accept a connection", zap.Error(err))
			_ = sleep.For(ctx, time.Second) // If the broker is closing, the next Accept says so.
			continue
		}
		b.relays.Go(func() {
			defer client.Close()
			stop := context.AfterFunc(ctx, func() { client.Close() })
			defer stop()
			r := relay{broker: b, client: client}
			r.run()
		})
	}
}

// Addr returns the host and port for clients.
func (b *Broker) Addr() string { return b.listener.Addr().String() }

// Dir returns the data folder, or "" if the data is in memory.
func (b *Broker) Dir() string { return b.dir }

// Pause closes the data folder's files, calls change, and opens them again. Meanwhile requests wait.
// Clients keep their connections, their groups and their open transactions. The broker goes on if
// change fails. If it cannot go on, the error is [ErrStopped].
func (b *Broker) Pause(change func() error) error {
	b.serving.Lock()
	defer b.serving.Unlock()
	if b.engine == nil {
		return ErrStopped
	}
	if b.dir == "" {
		return errors.New("a broker in memory cannot be paused")
	}
	b.engine.cluster.Close()
	changeErr := change()
	var err error
	b.engine, err = startEngine(b.dir, b.listener.Addr(), b.log)
	if err != nil {
		return errors.Join(changeErr, fmt.Errorf("%w: %w", ErrStopped, err))
	}
	return changeErr
}

// Close saves the broker's state, and frees its port and its data folder.
func (b *Broker) Close() {
	b.closing.Do(func() {
		if b.listener != nil {
			b.listener.Close()
		}
		b.disconnect()
		b.serving.Lock()
		if b.engine != nil {
			b.engine.cluster.Close()
			b.engine = nil
		}
		b.serving.Unlock()
		b.relays.Wait()
		if b.lock != nil {
			b.lock.Close()
		}
	})
}
