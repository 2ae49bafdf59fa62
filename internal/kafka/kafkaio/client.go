package kafkaio

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"
)

var (
	// ErrUnreachable means that no broker answered.
	ErrUnreachable = errors.New("cannot reach Kafka")
	// ErrNoTopic means that a topic, or the partition asked for, does not exist.
	ErrNoTopic = errors.New("no such topic")
	// ErrPastEnd means that a log is shorter than the offset to read from: the topic was
	// recreated, or the cluster lost acknowledged records.
	ErrPastEnd = errors.New("offset is past the end of the log")

	errClosed = errors.New("the Kafka client is closed")
)

// Options say how to reach a cluster.
type Options struct {
	Brokers []string
	// TLS is nil for plain text.
	TLS *tls.Config
	// Mechanism is "", "plain", "scram-sha-256", "scram-sha-512" or "oauthbearer".
	Mechanism, Username, Password string
	// Tokens and Extensions are for "oauthbearer". The extensions are NAME=VALUE pairs.
	Tokens     Tokens
	Extensions []string
	// SessionTimeout is how long a silent member keeps its partitions; zero means 10 s.
	// A shorter one hands work over sooner after a crash, and also after a mere pause.
	SessionTimeout time.Duration
}

// Client talks to one cluster. It is safe for concurrent use.
type Client struct {
	log            *zap.Logger
	sessionTimeout time.Duration
	pool           *pool
	routes         *routes
	outage         outage
	quotas         quotas
	producer       *producer
	limits         sizeLimits

	// life ends when the client is closed, and end is what ends it.
	life    context.Context
	end     context.CancelFunc
	readers sync.WaitGroup // the goroutines of the Readers
}

// Dial returns a client, once a broker has answered and accepted the credentials. It does not retry.
func Dial(ctx context.Context, options Options, log *zap.Logger) (*Client, error) {
	if len(options.Brokers) == 0 {
		return nil, errors.New("no Kafka brokers given")
	}
	mechanism, err := mechanismFor(options)
	if err != nil {
		return nil, err
	}
	c := &Client{
		log:            log,
		sessionTimeout: cmp.Or(options.SessionTimeout, 10*time.Second),
		pool:           newPool(dialer{options.TLS, mechanism}),
		routes:         newRoutes(options.Brokers),
		outage:         outage{log: log},
		quotas:         quotas{log: log, resume: map[quotaKey]time.Time{}},
		producer:       newProducer(),
		limits:         sizeLimits{topics: map[string]sizeLimit{}},
	}
	c.life, c.end = context.WithCancel(context.Background())
	if err := c.probe(ctx, options.Brokers); err != nil {
		c.Close()
		return nil, cmp.Or(ctx.Err(), err)
	}
	return c, nil
}

// Close drops every connection and stops every Reader. Calls in progress fail.
func (c *Client) Close() {
	c.end()
	c.pool.close()
	c.readers.Wait()
}
