package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/feed"
	"github.com/meanwatch/meanwatch/pipeline/config"
)

const partitions = 4

// rig is one Apache Kafka broker on loopback, and a folder for configurations.
type rig struct {
	*feed.Feed
	ctx         context.Context
	broker, dir string
	kafka       *process
	// format is the changelog_format of the stages that are started.
	format string
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// onKafka returns a part that starts a broker of its own, and stops it afterwards.
func onKafka(part func(*rig) error) func(context.Context) error {
	return func(ctx context.Context) (err error) {
		r := &rig{ctx: ctx, format: "compact"}
		r.broker, err = freeAddress()
		if err != nil {
			return err
		}
		r.dir, err = os.MkdirTemp("", "meanwatch-bench")
		if err != nil {
			return err
		}
		defer os.RemoveAll(r.dir)
		_, port, _ := strings.Cut(r.broker, ":")
		kafka, err := start(exec.Command(filepath.Join("integration", "kafka", "kafka.sh"), "start", "1", port))
		if err != nil {
			return err
		}
		defer kafka.stop()
		r.kafka = kafka
		settings := config.Default("bench").Kafka
		settings.Brokers, settings.Partitions = []string{r.broker}, partitions
		if err := r.await(kafka, func() (bool, error) {
			r.Feed, err = feed.Connect(ctx, settings, zap.NewNop())
			return err == nil, nil
		}); err != nil {
			return err
		}
		defer r.Close()
		return errors.Join(r.EnsureOutputs(ctx), part(r))
	}
}

// process is a running contender, stage or broker.
type process struct {
	cmd  *exec.Cmd
	log  strings.Builder
	done chan struct{}
	http string
}

func start(cmd *exec.Cmd) (*process, error) {
	p := &process{cmd: cmd, done: make(chan struct{})}
	cmd.Stderr, cmd.WaitDelay = &p.log, time.Second
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		_ = cmd.Wait() // await reports an early end
		close(p.done)
	}()
	return p, nil
}

func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGTERM) // it may have ended already
	<-p.done
}

// microseconds returns the processor time that a process and its running children have used.
// It is zero on a system without Linux's /proc.
func (p *process) microseconds() float64 { return microsecondsOf(strconv.Itoa(p.cmd.Process.Pid)) }

func microsecondsOf(pid string) (total float64) {
	// Counted from the end of the program's name, these fields are the user's and the system's time in hundredths of a second.
	const userField, systemField, perTick = 11, 12, 10_000
	stat, _ := os.ReadFile(filepath.Join("/proc", pid, "stat"))
	_, afterName, _ := strings.Cut(string(stat), ") ")
	if fields := strings.Fields(afterName); len(fields) > systemField {
		for _, field := range fields[userField : systemField+1] {
			ticks, _ := strconv.ParseFloat(field, 64)
			total += ticks * perTick
		}
	}
	children, _ := os.ReadFile(filepath.Join("/proc", pid, "task", pid, "children"))
	for child := range strings.FieldsSeq(string(children)) {
		total += microsecondsOf(child)
	}
	return total
}

// await polls until a condition holds.
func (r *rig) await(p *process, holds func() (bool, error)) error {
	for deadline := time.Now().Add(20 * time.Minute); time.Now().Before(deadline); {
		if ok, err := holds(); ok || err != nil {
			return err
		}
		select {
		case <-p.done:
			return fmt.Errorf("%v ended: %s", p.cmd, &p.log)
		case <-r.ctx.Done():
			return r.ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
	return fmt.Errorf("gave up waiting for %v", p.cmd)
}

// stage starts ingest or aggregator on one monitor.
func (r *rig) stage(program, monitor, every string) (*process, error) {
	path := filepath.Join(r.dir, monitor+".yaml")
	text := fmt.Sprintf("{kafka: {changelog_format: %s}, monitors: [{name: %s, every: %s, profile: {points: %d}}]}", r.format, monitor, every, points)
	address, err := freeAddress()
	err = errors.Join(err, os.WriteFile(path, []byte(text), 0o600))
	if err != nil {
		return nil, err
	}
	p, err := start(exec.Command(filepath.Join("bin", program), "--config", path, "--brokers", r.broker, "--http", address))
	if err == nil {
		p.http = "http://" + address
	}
	return p, err
}

// get returns a page of a stage's server, or nothing unless it is up and answers 200.
func (p *process) get(route string) string {
	response, err := http.Get(p.http + route)
	if err != nil {
		return ""
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK {
		return ""
	}
	return string(body)
}

// metric returns the first value of that name in a page of metrics, or zero.
func metric(page, name string) float64 {
	for line := range strings.Lines(page) {
		if words := strings.Fields(line); strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{") {
			value, _ := strconv.ParseFloat(words[len(words)-1], 64)
			return value
		}
	}
	return 0
}
