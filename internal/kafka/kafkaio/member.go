package kafkaio

import (
	"context"
	"errors"
	"fmt"
	"slices"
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
	// leaveTimeout bounds the requests of a member that is stopping.
	leaveTimeout = 2 * time.Second
)

// A member is this process's place in a group, from one generation to the next.
type member struct {
	client *Client
	group  Group
	target target

	id     string           // from the coordinator; empty until the first join, and after the group has dropped the member
	counts map[string]int   // the number of partitions of each topic, as declared at the last join
	owned  map[string][]int // its last assignment
	tenure tenure
}

func rebalancing(err error) bool { return errors.Is(err, kafka.RebalanceInProgress) }

// mustJoinAgain reports whether an error means that the group has moved on from the member's generation or id.
func mustJoinAgain(err error) bool {
	return rebalancing(err) || errors.Is(err, kafka.IllegalGeneration) ||
		errors.Is(err, kafka.UnknownMemberId) || errors.Is(err, kafka.MemberIDRequired)
}

// join makes one pass through the group protocol: it joins a generation, and then gets its assignment.
// The caller repeats it after an error for which mustJoinAgain is true.
func (m *member) join(ctx context.Context) (s *Session, err error) {
	m.counts, err = m.client.partitionCounts(ctx, m.group.Topics)
	if err != nil {
		return nil, err
	}
	err = m.client.atOwner(ctx, m.target, func(address string) error {
		joined, err := m.requestJoin(ctx, address)
		if err != nil {
			return err
		}
		m.tenure.enter(joined.GenerationID, joined.ProtocolName == cooperativeStrategy)
		s = &Session{client: m.client, target: m.target, member: m.id, generation: joined.GenerationID}
		return m.sync(ctx, address, joined, s)
	})
	if errors.Is(err, kafka.UnknownMemberId) {
		// The group has dropped this member, and may have given its partitions to others.
		m.id, m.owned = "", nil
		m.tenure.end()
	}
	if errors.Is(err, kafka.InvalidSessionTimeout) {
		return nil, fmt.Errorf("%s: the broker does not allow a session timeout of %s; see its group.min.session.timeout.ms and group.max.session.timeout.ms",
			m.target, m.client.sessionTimeout)
	}
	if err != nil {
		return nil, err
	}
	s.handsOver = s.Interim && !includes(s.Partitions, m.owned)
	m.owned = s.Partitions
	for _, topic := range m.group.Topics {
		if m.counts[topic] == 0 {
			m.client.log.Warn("topic does not exist; it will be read once it does", zap.String("topic", topic))
		}
	}
	return s, s.loadCommitted(ctx)
}

// includes reports whether a share has all the partitions of another.
func includes(share, other map[string][]int) bool {
	for topic, partitions := range other {
		if slices.ContainsFunc(partitions, func(p int) bool { return !slices.Contains(share[topic], p) }) {
			return false
		}
	}
	return true
}

// strategies lists those that a member offers, the best first.
func (g Group) strategies() []string {
	switch {
	case g.Together:
		return []string{togetherStrategy}
	case g.Cooperative:
		return []string{cooperativeStrategy, spreadStrategy} // The first release knows only the second.
	}
	return []string{spreadStrategy}
}

// requestJoin sends the member's claim, and waits until the group has begun a generation.
func (m *member) requestJoin(ctx context.Context, address string) (*joingroup.Response, error) {
	subscription, err := encodeClaim(m.group.Topics, claim{Counts: m.counts, Owned: m.owned})
	if err != nil {
		return nil, permanent{err}
	}
	var offers []joingroup.RequestProtocol
	for _, strategy := range m.group.strategies() {
		offers = append(offers, joingroup.RequestProtocol{Name: strategy, Metadata: subscription})
	}
	joined, err := call[*joingroup.Response](ctx, m.client, address, rebalanceTimeout+requestTimeout, &joingroup.Request{
		GroupID:            m.group.ID,
		SessionTimeoutMS:   milliseconds(m.client.sessionTimeout),
		RebalanceTimeoutMS: milliseconds(rebalanceTimeout),
		MemberID:           m.id,
		ProtocolType:       protocolType,
		Protocols:          offers,
	})
	if err != nil {
		return nil, err
	}
	if joined.MemberID != "" {
		m.id = joined.MemberID
	}
	return joined, brokerError(joined.ErrorCode, "")
}

// sync hands in everyone's assignment if this member leads the group, and puts its own in the session.
func (m *member) sync(ctx context.Context, address string, joined *joingroup.Response, s *Session) error {
	planned, err := planAssignments(joined.Members, joined.ProtocolName)
	if err != nil {
		return permanent{err}
	}
	synced, err := call[*syncgroup.Response](ctx, m.client, address, m.client.sessionTimeout+requestTimeout, &syncgroup.Request{
		GroupID:      m.group.ID,
		GenerationID: joined.GenerationID,
		MemberID:     m.id,
		ProtocolType: protocolType,
		ProtocolName: joined.ProtocolName,
		Assignments:  planned,
	})
	if err != nil {
		return err
	}
	if err := brokerError(synced.ErrorCode, ""); err != nil {
		return err
	}
	s.Partitions, s.Interim, err = decodeAssignment(synced.Assignments)
	return err
}

// leave tells the group that the member has gone, so that the others need not wait for its session to
// time out. It tries only once.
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
