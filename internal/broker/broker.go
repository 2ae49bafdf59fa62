// Package broker runs a single Kafka-compatible broker, franz-go's kfake, inside the process.
//
// It is for one machine: it has no replicas and no authentication. It never compacts or expires
// records, because a kill during its compaction loses data.
package broker

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"
)

// Options say where a broker listens and keeps its data.
type Options struct {
	// Listen is a host and port. Port 0 picks a free one, and so does "", on loopback.
	Listen string
	// DataDir is created if need be. With "" all data is in memory and goes at Close.
	DataDir string
}

// Broker is a running embedded broker.
type Broker struct {
	cluster  *kfake.Cluster
	listener *listener
	lock     *os.File
	closing  sync.Once
}

// Start returns a broker that is ready for clients. With a DataDir, whatever it acknowledges is on disk.
func Start(options Options, log *zap.Logger) (*Broker, error) {
	b := &Broker{}
	if err := b.start(options, log); err != nil {
		b.Close()
		return nil, fmt.Errorf("embedded broker: %w", err)
	}
	return b, nil
}

func (b *Broker) start(options Options, log *zap.Logger) (err error) {
	const century = "3153600000000" // milliseconds
	settings := []kfake.Opt{
		kfake.NumBrokers(1),
		kfake.ListenFn(func(string, string) (net.Listener, error) { return b.listener, nil }),
		kfake.WithLogger(logger{log.Sugar()}),
		kfake.GroupMinSessionTimeout(100 * time.Millisecond),
		kfake.BrokerConfigs(map[string]string{
			"log.cleaner.backoff.ms":    century,
			"log.retention.ms":          "-1",
			"offsets.retention.minutes": "52560000",
		}),
	}
	if options.DataDir != "" {
		if b.lock, err = lockFolder(options.DataDir); err != nil {
			return err
		}
		settings = append(settings, kfake.DataDir(options.DataDir), kfake.SyncWrites())
	}
	if b.listener, err = listen(cmp.Or(options.Listen, "127.0.0.1:0"), log); err != nil {
		return err
	}
	b.cluster, err = kfake.NewCluster(settings...)
	return err
}

// Addr returns the host and port for clients.
func (b *Broker) Addr() string { return b.listener.Addr().String() }

// Close saves the broker's state, and frees its port and its data folder.
func (b *Broker) Close() {
	b.closing.Do(func() {
		if b.cluster != nil {
			b.cluster.Close()
		}
		if b.listener != nil {
			b.listener.Close()
		}
		if b.lock != nil {
			b.lock.Close()
		}
	})
}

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
