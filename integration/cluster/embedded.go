package cluster

import (
	"context"
	"net"
	"strconv"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/broker"
)

// embeddedSingle is the durable broker that meanwatch ships.
type embeddedSingle struct {
	address, dir string
	broker       *broker.Broker
}

func (e *embeddedSingle) kill(int) error {
	e.close()
	return nil
}

func (e *embeddedSingle) restart(int) error {
	b, err := broker.Start(broker.Options{Listen: e.address, DataDir: e.dir}, zap.NewNop())
	if err == nil {
		e.broker = b
	}
	return err
}

func (e *embeddedSingle) close() { e.broker.Close() }

// StartEmbedded returns an embedded broker whatever the environment says, for a test that would
// spend most of its time restarting Apache Kafka. It stops when the test ends.
func StartEmbedded(t testing.TB) *Cluster {
	t.Helper()
	single := &embeddedSingle{address: FreeAddress(), dir: t.TempDir()}
	if err := single.restart(0); err != nil {
		t.Fatalf("start the embedded broker: %v", err)
	}
	t.Cleanup(single.close)
	return &Cluster{t: t, brokers: []string{single.address}, nodes: single}
}

// embeddedTrio is three kfake nodes over one store in memory. Removing one moves its partitions
// and groups to the others.
type embeddedTrio struct {
	cluster *kfake.Cluster
	ports   []int
}

func startEmbeddedTrio(addresses []string) (*embeddedTrio, error) {
	e := &embeddedTrio{}
	for _, address := range addresses {
		port, err := strconv.Atoi(portOf(address))
		if err != nil {
			return nil, err
		}
		e.ports = append(e.ports, port)
	}
	var err error
	e.cluster, err = kfake.NewCluster(kfake.Ports(e.ports...), kfake.ListenFn(listenSevering), kfake.GroupMinSessionTimeout(100*time.Millisecond))
	return e, err
}

func (e *embeddedTrio) kill(i int) error { return e.cluster.RemoveNode(int32(i)) }

func (e *embeddedTrio) restart(i int) error {
	_, _, err := e.cluster.AddNode(int32(i), e.ports[i])
	return err
}

func (e *embeddedTrio) close() { e.cluster.Close() }

// A severingListener closes its connections when it is closed. kfake would leave those of a removed node open.
type severingListener struct {
	net.Listener
	open  context.Context
	sever context.CancelFunc
}

func listenSevering(network, address string) (net.Listener, error) {
	socket, err := net.Listen(network, address)
	if err != nil {
		return nil, err
	}
	l := &severingListener{Listener: socket}
	l.open, l.sever = context.WithCancel(context.Background())
	return l, nil
}

func (l *severingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err == nil {
		context.AfterFunc(l.open, func() { conn.Close() })
	}
	return conn, err
}

func (l *severingListener) Close() error {
	l.sever()
	return l.Listener.Close()
}
