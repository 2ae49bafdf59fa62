package broker

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
	"github.com/meanwatch/meanwatch/internal/testkit"
)

const childVariable = "MEANWATCH_TEST_BROKER_DIR"

// childTasks are what a broker process can do besides serving, by the argument that asks for each.
var childTasks = map[string]func(*Broker) error{}

// TestMain doubles as a broker process, which lives until its standard input closes.
func TestMain(m *testing.M) {
	dir := os.Getenv(childVariable)
	if dir == "" {
		goleak.VerifyTestMain(m)
		return
	}
	b, err := Start(Options{DataDir: dir}, zap.NewNop())
	if err != nil {
		panic(err)
	}
	fmt.Println(b.Addr())
	for _, name := range os.Args[1:] {
		go func() {
			if err := childTasks[name](b); err != nil {
				panic(err)
			}
		}()
	}
	_, _ = io.Copy(io.Discard, os.Stdin)
}

func started(t *testing.T, options Options) *Broker {
	b, err := Start(options, zap.NewNop())
	testkit.Check(t, err)
	t.Cleanup(b.Close)
	return b
}

func connect(t *testing.T, address string) (context.Context, *kafkaio.Client) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	client, err := kafkaio.Dial(ctx, kafkaio.Options{Brokers: []string{address}, SessionTimeout: time.Second}, zap.NewNop())
	testkit.Check(t, err)
	t.Cleanup(client.Close)
	return ctx, client
}

func spawn(t *testing.T, dir string, tasks ...string) (address string, kill func()) {
	child := exec.Command(os.Args[0], tasks...)
	child.Env, child.Stderr = append(os.Environ(), childVariable+"="+dir), os.Stderr
	_, err := child.StdinPipe()
	testkit.Check(t, err)
	out, err := child.StdoutPipe()
	testkit.Check(t, err)
	testkit.Check(t, child.Start())
	kill = func() { _, _ = child.Process.Kill(), child.Wait() }
	t.Cleanup(kill)
	line, err := bufio.NewReader(out).ReadString('\n')
	testkit.Check(t, err)
	return strings.TrimSpace(line), kill
}

func TestKillLosesNothingAcknowledged(t *testing.T) {
	const topic, enough = "log", 50
	dir, group := t.TempDir(), kafkaio.Group{ID: "g", Topics: []string{topic}}
	address, kill := spawn(t, dir)
	if _, err := Start(Options{DataDir: dir}, zap.NewNop()); err == nil || !strings.Contains(err.Error(), "in use by another process") {
		t.Errorf("a second broker on the folder gave %v", err)
	}
	ctx, client := connect(t, address)
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: topic, Config: map[string]string{"cleanup.policy": "compact"}}))

	var acknowledged int64
	writing, stop := context.WithCancel(ctx)
	killed := make(chan struct{})
	testkit.Check(t, client.Consume(writing, group, func(ctx context.Context, s *kafkaio.Session) error {
		for {
			m := kafkaio.Message{Key: []byte("same"), Value: strconv.AppendInt(nil, acknowledged, 10), Time: time.Unix(1, 0)}
			if err := errors.Join(client.Produce(ctx, topic, 0, []kafkaio.Message{m}), s.Commit(ctx, topic, 0, acknowledged+1)); err != nil {
				return err
			}
			acknowledged++
			if acknowledged == enough {
				go func() { kill(); stop(); close(killed) }() // while the writes go on
			}
		}
	}))
	<-killed

	ctx, client = connect(t, started(t, Options{DataDir: dir}).Addr())
	reader := client.Read(topic, 0, kafkaio.First)
	defer reader.Close()
	batch, err := reader.Next(ctx)
	testkit.Check(t, err)
	if int64(len(batch.Messages)) < acknowledged || string(batch.Messages[acknowledged-1].Value) != fmt.Sprint(acknowledged-1) {
		t.Errorf("%d of %d messages are left", len(batch.Messages), acknowledged)
	}
	resuming, stop := context.WithCancel(ctx)
	defer stop()
	var committed int64
	testkit.Check(t, client.Consume(resuming, group, func(_ context.Context, s *kafkaio.Session) error {
		committed = s.Committed(topic, 0)
		stop()
		return nil
	}))
	if committed < acknowledged {
		t.Errorf("the commit went back from %d to %d", acknowledged, committed)
	}
}

func TestOldRecordsAreKept(t *testing.T) {
	b := started(t, Options{})
	ctx, client := connect(t, b.Addr())
	testkit.Check(t, client.Ensure(ctx, kafkaio.Topic{Name: "log"}))
	testkit.Check(t, client.Produce(ctx, "log", 0, []kafkaio.Message{{Time: time.Unix(1, 0)}}))
	b.engine.cluster.ApplyRetention()
	if first, end, err := client.Bounds(ctx, "log", 0); first != 0 || end != 1 || err != nil {
		t.Errorf("bounds %d, %d, %v", first, end, err)
	}
}

func TestBusyPortLeavesTheFolderFree(t *testing.T) {
	address, dir := started(t, Options{}).Addr(), t.TempDir()
	if _, err := Start(Options{Listen: address, DataDir: dir}, zap.NewNop()); err == nil || !strings.Contains(err.Error(), address+" is in use") {
		t.Errorf("got %v", err)
	}
	started(t, Options{DataDir: dir})
}

func TestStrayRequestsAreTurnedAway(t *testing.T) {
	b := started(t, Options{})
	for name, request := range map[string]string{
		"HTTP":         "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n",
		"TLS":          "\x16\x03\x01\x02\x00\x01\x00\x01",
		"unknown type": "\x00\x00\x00\x0a\x7f\x00\x00\x00\x00\x00\x00\x01\xff\xff",
		"empty":        "\x00\x00\x00\x00\x00\x00",
	} {
		conn, err := net.Dial("tcp", b.Addr())
		testkit.Check(t, err)
		testkit.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
		_, err = io.WriteString(conn, request)
		testkit.Check(t, err)
		if answer, err := io.ReadAll(conn); len(answer) > 0 || errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("%s: got %q and %v, want the connection closed", name, answer, err)
		}
		conn.Close()
	}
	connect(t, b.Addr())
}
