package broker

import (
	"net"
	"strconv"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker/store"
)

// An engine is one run of kfake. It is also the [net.Listener] from which kfake accepts its
// connections, which are pipes within the process.
type engine struct {
	cluster *kfake.Cluster
	address net.Addr
	pipes   chan net.Conn
	closed  chan struct{}
	closing sync.Once
}

// startEngine recovers the folder, if there is one, and starts kfake on it.
func startEngine(dir string, address net.Addr, log *zap.Logger) (_ *engine, err error) {
	const century = "3153600000000" // milliseconds
	e := &engine{address: address, pipes: make(chan net.Conn), closed: make(chan struct{})}
	settings := []kfake.Opt{
		kfake.NumBrokers(1),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return e, nil }),
		kfake.WithLogger(logger{log.Sugar()}),
		kfake.GroupMinSessionTimeout(100 * time.Millisecond),
		kfake.BrokerConfigs(map[string]string{
			// kfake's own cleaner is off, because a kill during its compaction loses data.
			"log.cleaner.backoff.ms":    century,
			"log.retention.ms":          "-1",
			"offsets.retention.minutes": "52560000",
			"log.segment.bytes":         strconv.Itoa(store.SegmentBytes),
		}),
	}
	if dir != "" {
		if err := store.Recover(dir, log); err != nil {
			return nil, err
		}
		settings = append(settings, kfake.DataDir(dir), kfake.SyncWrites())
	}
	e.cluster, err = kfake.NewCluster(settings...)
	if err != nil {
		return nil, err
	}
	if dir != "" {
		if err := store.Started(dir); err != nil {
			e.cluster.Close()
			return nil, err
		}
	}
	return e, nil
}

// dial returns a new connection to kfake, on behalf of a client.
func (e *engine) dial(client net.Addr) (net.Conn, error) {
	ours, theirs := net.Pipe()
	select {
	case e.pipes <- clientPipe{theirs, client}:
		return ours, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

func (e *engine) isClosed() bool {
	select {
	case <-e.closed:
		return true
	default:
		return false
	}
}

func (e *engine) Accept() (net.Conn, error) {
	select {
	case pipe := <-e.pipes:
		return pipe, nil
	case <-e.closed:
		return nil, net.ErrClosed
	}
}

// Close is called by kfake, as the first step of its own closing.
func (e *engine) Close() error {
	e.closing.Do(func() { close(e.closed) })
	return nil
}

func (e *engine) Addr() net.Addr { return e.address }

// A clientPipe has the address of the client that it stands for, which kfake lists in a group's members.
type clientPipe struct {
	net.Conn
	client net.Addr
}

func (p clientPipe) RemoteAddr() net.Addr { return p.client }

// logger passes on kfake's warnings and errors, which report trouble with the disk.
type logger struct{ log *zap.SugaredLogger }

func (l logger) Logf(level kfake.LogLevel, format string, args ...any) {
	switch level {
	case kfake.LogLevelError:
		l.log.Errorf("embedded broker: "+format, args...)
	case kfake.LogLevelWarn:
		l.log.Warnf("embedded broker: "+format, args...)
	}
}
