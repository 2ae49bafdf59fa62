package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/leavegroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
	"go.uber.org/zap"
)

const (
	protocolType = "consumer"
	// rebalanceTimeout is how long the group waits for a live member's work to wind down.
	rebalanceTimeout = time.Minute
	leaveTimeout     = 2 * time.Second
)

// A member is this process's place in a group, from one generation to the next.
type member struct {
	client *Client
	group  Group
	target target

	id     string
	counts map[string]int // partitions of each topic, as declared at the last join
	owned  map[string][]int
}

func rebalancing(err error) bool { return errors.Is(err, kafka.RebalanceInProgress) }

// stale tells whether the group has moved on, so that the member must join again.
func stale(err error) bool {
	return rebalancing(err) || errors.Is(err, kafka.IllegalGeneration) ||
		errors.Is(err, kafka.UnknownMemberId) || errors.Is(err, kafka.MemberIDRequired)
}

// join makes one pass through the group protocol. After a stale error it should be called again.
func (m *member) join(ctx context.Context) (s *Session, err error) {
	if m.counts, err = m.client.partitionCounts(ctx, m.group.Topics); err != nil {
		return nil, err
	}
	err = m.client.atOwner(ctx, m.target, func(address string) error {
		joined, err := m.enter(ctx, address)
		if err != nil {
			return err
		}
		s = &Session{client: m.client, target: m.target, member: m.id, generation: joined.GenerationID}
		s.Partitions, err = m.sync(ctx, address, joined)
		return err
	})
	if errors.Is(err, kafka.UnknownMemberId) {
		m.id, m.owned = "", nil
	}
	if errors.Is(err, kafka.InvalidSessionTimeout) {
		return nil, fmt.Errorf("%s: the broker does not allow a session timeout of %s; see its group.min.session.timeout.ms and group.max.session.timeout.ms",
			m.target, m.client.sessionTimeout)
	}
	if err != nil {
		return nil, err
	}
	m.owned = s.Partitions
	for _, topic := range m.group.Topics {
		if m.counts[topic] == 0 {
			m.client.log.Warn("topic does not exist; it will be read once it does", zap.String("topic", topic))
		}
	}
	return s, s.loadCommitted(ctx)
}

func (m *member) enter(ctx context.Context, address string) (*joingroup.Response, error) {
	subscription, err := encodeClaim(m.group.Topics, claim{Counts: m.counts, Owned: m.owned})
	if err != nil {
		return nil, permanent{err}
	}
	strategy := "meanwatch-spread"
	if m.group.Together {
		strategy = "meanwatch-together"
	}
	joined, err := call[*joingroup.Response](ctx, m.client, address, rebalanceTimeout+requestTimeout, &joingroup.Request{
		GroupID:            m.group.ID,
		SessionTimeoutMS:   milliseconds(m.client.sessionTimeout),
		RebalanceTimeoutMS: milliseconds(rebalanceTimeout),
		MemberID:           m.id,
		ProtocolType:       protocolType,
		Protocols:          []joingroup.RequestProtocol{{Name: strategy, Metadata: subscription}},
	})
	if err != nil {
		return nil, err
	}
	if joined.MemberID != "" {
		m.id = joined.MemberID
	}
	return joined, refusal(joined.ErrorCode, "")
}

// sync hands in everyone's assignment if this member leads the group, and returns its own.
func (m *member) sync(ctx context.Context, address string, joined *joingroup.Response) (map[string][]int, error) {
	assignments, err := plan(joined.Members, m.group.Together)
	if err != nil {
		return nil, permanent{err}
	}
	synced, err := call[*syncgroup.Response](ctx, m.client, address, m.client.sessionTimeout+requestTimeout, &syncgroup.Request{
		GroupID:      m.group.ID,
		GenerationID: joined.GenerationID,
		MemberID:     m.id,
		ProtocolType: protocolType,
		ProtocolName: joined.ProtocolName,
		Assignments:  assignments,
	})
	if err != nil {
		return nil, err
	}
	if err := refusal(synced.ErrorCode, ""); err != nil {
		return nil, err
	}
	return decodeAssignment(synced.Assignments)
}

// leave spares the others the wait for the session timeout. It tries once.
func (m *member) leave(ctx context.Context) {
	if m.id == "" || m.client.life.Err() != nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveTimeout)
	defer cancel()
	address, err := m.client.coordinator(ctx, m.group.ID)
	if err == nil {
		_, err = call[*leavegroup.Response](ctx, m.client, address, leaveTimeout, &leavegroup.Request{
			GroupID:  m.group.ID,
			MemberID: m.id,
			Members:  []leavegroup.RequestMember{{MemberID: m.id}},
		})
	}
	m.client.log.Debug("left the group", zap.String("group", m.group.ID), zap.Error(err))
}
