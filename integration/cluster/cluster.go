// Package cluster starts Kafka for tests: Apache Kafka when MEANWATCH_TEST_KAFKA is "apache", and
// the embedded broker otherwise.
package cluster

import (
	"crypto/rand"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
)

// nodes is what each kind of cluster can do.
type nodes interface {
	kill(i int) error
	restart(i int) error
	close()
}

// Cluster is a running cluster on loopback.
type Cluster struct {
	t       testing.TB // nil for the shared cluster
	brokers []string
	nodes   nodes
}

// Start returns a cluster of one broker or three, which stops when the test ends.
func Start(t testing.TB, brokers int) *Cluster {
	t.Helper()
	c, err := start(t.TempDir(), brokers)
	if err != nil {
		t.Fatalf("start Kafka: %v", err)
	}
	c.t = t
	t.Cleanup(c.nodes.close)
	return c
}

func start(dir string, brokers int) (c *Cluster, err error) {
	c = &Cluster{brokers: freeAddresses(brokers)}
	kind := os.Getenv(kindVariable)
	switch {
	case brokers != 1 && brokers != 3:
		err = fmt.Errorf("a cluster has 1 broker or 3, not %d", brokers)
	case useApache():
		c.nodes, err = startApache(dir, c.brokers, freeAddresses(brokers))
	case kind != "" && kind != "embedded":
		err = fmt.Errorf("%s is %q; use apache or embedded", kindVariable, kind)
	case brokers == 1:
		single := &embeddedSingle{address: c.brokers[0], dir: dir}
		c.nodes = single
		err = single.restart(0)
	default:
		c.nodes, err = startEmbeddedTrio(c.brokers)
	}
	return c, err
}

const kindVariable = "MEANWATCH_TEST_KAFKA"

func useApache() bool { return os.Getenv(kindVariable) == "apache" }

// Brokers returns each broker's host and port. They stay the same across restarts.
func (c *Cluster) Brokers() []string { return slices.Clone(c.brokers) }

// Apache tells whether this is Apache Kafka.
func (c *Cluster) Apache() bool {
	_, embedded := c.nodes.(*embeddedSingle)
	return useApache() && !embedded
}

// Kill stops broker i, counted from 0. Apache Kafka gets kill -9. An embedded broker shares the
// test's process, so it is closed instead.
func (c *Cluster) Kill(i int) { c.disturb("kill", i, c.nodes.kill) }

// Restart brings a killed broker back with its data, and waits until it serves.
func (c *Cluster) Restart(i int) { c.disturb("restart", i, c.nodes.restart) }

// disturb applies an action to broker i, and fails the test if the action fails.
func (c *Cluster) disturb(verb string, i int, action func(int) error) {
	if c.t == nil {
		panic("cluster: a test that kills brokers needs a cluster of its own")
	}
	if err := action(i); err != nil {
		c.t.Errorf("%s broker %d: %v", verb, i, err)
	}
}

var shared struct {
	once    sync.Once
	dir     string
	cluster *Cluster
	err     error
}

// Shared returns a single broker that starts on first use and serves all of a package's tests.
// They keep apart by using Name for topics and groups. TestMain must call StopShared.
func Shared(t testing.TB) *Cluster {
	t.Helper()
	shared.once.Do(func() {
		shared.dir, shared.err = os.MkdirTemp("", "meanwatch-kafka")
		if shared.err == nil {
			shared.cluster, shared.err = start(shared.dir, 1)
		}
	})
	if shared.err != nil {
		t.Fatalf("start Kafka: %v", shared.err)
	}
	return shared.cluster
}

// StopShared stops the shared cluster, if it was started, and removes its data.
func StopShared() {
	if shared.cluster != nil && shared.err == nil {
		shared.cluster.nodes.close()
	}
	os.RemoveAll(shared.dir)
}

// Name returns a new name for a topic, a topic prefix or a group.
func Name() string { return "t" + strings.ToLower(rand.Text()[:10]) }
