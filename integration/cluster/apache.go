package cluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
)

const startTimeout = 3 * time.Minute

// apache runs each node of Apache Kafka as a child process, through kafka.sh.
type apache struct {
	dir                  string
	brokers, controllers []string
	formatOptions        []string
	processes            []*process
}

type process struct {
	cmd    *exec.Cmd
	exited <-chan struct{}
}

// script returns the path of kafka.sh. A test runs in its package's folder, so this looks there and in the folders above.
func script() string {
	folder, _ := os.Getwd()
	for {
		path := filepath.Join(folder, "integration", "kafka", "kafka.sh")
		if _, err := os.Stat(path); err == nil || folder == filepath.Dir(folder) {
			return path
		}
		folder = filepath.Dir(folder)
	}
}

func startApache(dir string, brokers, controllers []string, formatOptions ...string) (*apache, error) {
	if output, err := exec.Command(script(), "fetch").CombinedOutput(); err != nil {
		return nil, fmt.Errorf("fetch Apache Kafka: %w\n%s", err, output)
	}
	a := &apache{dir, brokers, controllers, formatOptions, make([]*process, len(brokers))}
	for _, step := range []func(int) error{a.launch, a.await} {
		for i := range brokers {
			if err := step(i); err != nil {
				a.close()
				return nil, err
			}
		}
	}
	return a, nil
}

func (a *apache) logFile(i int) string { return filepath.Join(a.dir, strconv.Itoa(i)+".log") }

func (a *apache) launch(i int) error {
	if a.processes[i] != nil {
		return errors.New("it is already running")
	}
	log, err := os.Create(a.logFile(i))
	if err != nil {
		return err
	}
	defer log.Close()
	id := strconv.Itoa(i)
	arguments := []string{"node", filepath.Join(a.dir, id), id, portList(a.brokers), portList(a.controllers)}
	p := &process{cmd: exec.Command(script(), append(arguments, a.formatOptions...)...)}
	p.cmd.Stdout, p.cmd.Stderr = log, log
	p.exited, err = StartChild(p.cmd)
	if err != nil {
		return err
	}
	a.processes[i] = p
	return nil
}

func portList(addresses []string) string {
	var ports []string
	for _, address := range addresses {
		ports = append(ports, portOf(address))
	}
	return strings.Join(ports, ",")
}

// await returns once broker i lists every running broker as alive.
func (a *apache) await(i int) error {
	client, err := kgo.NewClient(kgo.SeedBrokers(a.brokers[i]))
	if err != nil {
		return err
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	for {
		cluster, err := kmsg.NewPtrMetadataRequest().RequestWith(ctx, client.SeedBrokers()[0])
		if err == nil && a.allListed(cluster.Brokers) {
			return nil
		}
		select {
		case <-time.After(100 * time.Millisecond):
			continue
		case <-a.processes[i].exited:
		case <-ctx.Done():
		}
		log, _ := os.ReadFile(a.logFile(i))
		return fmt.Errorf("broker %d did not come up; its log ends:\n%s", i, log[max(0, len(log)-4000):])
	}
}

func (a *apache) allListed(listed []kmsg.MetadataResponseBroker) bool {
	for i, p := range a.processes {
		if p != nil && !slices.ContainsFunc(listed, func(b kmsg.MetadataResponseBroker) bool { return int(b.NodeID) == i }) {
			return false
		}
	}
	return true
}

func (a *apache) kill(i int) error {
	p := a.processes[i]
	if p == nil {
		return errors.New("it is not running")
	}
	err := p.cmd.Process.Kill()
	<-p.exited
	a.processes[i] = nil
	return err
}

func (a *apache) restart(i int) error {
	if err := a.launch(i); err != nil {
		return err
	}
	return a.await(i)
}

func (a *apache) close() {
	for i := range a.processes {
		_ = a.kill(i) // It fails only for a broker that is gone already.
	}
}
