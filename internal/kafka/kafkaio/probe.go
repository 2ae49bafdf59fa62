package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/segmentio/kafka-go/protocol/metadata"
)

// probe reaches a seed, and then one of the addresses that the cluster gives for itself.
func (c *Client) probe(ctx context.Context, seeds []string) error {
	seed, advertised, err := c.probeAny(ctx, seeds)
	if err == nil && !slices.Contains(advertised, seed) {
		if seed, _, err = c.probeAny(ctx, advertised); err != nil {
			return fmt.Errorf("the cluster advertises an address that fails; check its advertised.listeners: %w", err)
		}
	}
	c.routes.learn(seed, advertised)
	return err
}

// probeAny tries all addresses at once, and returns the first to answer with the brokers it names.
// If none does, a refusal says more than silence, and is preferred.
func (c *Client) probeAny(ctx context.Context, addresses []string) (answered string, advertised []string, err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var probes sync.WaitGroup
	var first sync.Once
	failures := make([]error, len(addresses))
	for i, address := range addresses {
		probes.Go(func() {
			cluster, err := c.probeOne(ctx, address)
			if failures[i] = err; err == nil {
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
