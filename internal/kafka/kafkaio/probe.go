package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/segmentio/kafka-go/protocol/metadata"
)

// probe checks that one of the configured addresses answers, and that one of the addresses which the
// cluster advertises does too. Requests go to the advertised ones, which are a common thing to get wrong.
func (c *Client) probe(ctx context.Context, seeds []string) error {
	seed, advertised, err := c.probeAny(ctx, seeds)
	if err == nil && !slices.Contains(advertised, seed) {
		seed, _, err = c.probeAny(ctx, advertised)
		if err != nil {
			return fmt.Errorf("the cluster advertises an address that fails; check its advertised.listeners: %w", err)
		}
	}
	c.routes.learn(seed, advertised)
	return err
}

// probeAny tries all addresses at once, and returns the first to answer with the brokers it names.
// If none answers, it prefers the error of a broker that refused to that of one that could not be reached.
func (c *Client) probeAny(ctx context.Context, addresses []string) (answered string, advertised []string, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var probes sync.WaitGroup
	var first sync.Once
	failures := make([]error, len(addresses))
	for i, address := range addresses {
		probes.Go(func() {
			cluster, err := c.probeOne(ctx, address)
			failures[i] = err
			if err == nil {
				first.Do(func() { answered, advertised = address, brokerAddresses(cluster) })
				cancel()
			}
		})
	}
	probes.Wait()
	if answered != "" {
		return answered, advertised, nil
	}
	err = ErrUnreachable
	for _, failure := range slices.Backward(failures) {
		if errors.Is(err, ErrUnreachable) {
			err = failure
		}
	}
	return "", nil, err
}

func (c *Client) probeOne(ctx context.Context, address string) (cluster *metadata.Response, err error) {
	err = c.pool.with(ctx, address, connectTimeout, func(conn *conn) error {
		cluster, err = exchange[*metadata.Response](conn, &metadata.Request{TopicNames: []string{}})
		if errors.Is(err, errHungUp) && c.pool.dialer.mechanism == nil {
			return fmt.Errorf("%w; if it needs SASL, set the mechanism and its credentials", err)
		}
		return err
	})
	return cluster, err
}
