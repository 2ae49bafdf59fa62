package kafkaio

import (
	"encoding/json"
	"fmt"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/consumer"
	"github.com/segmentio/kafka-go/protocol/joingroup"
	"github.com/segmentio/kafka-go/protocol/syncgroup"
)

// The strategies that members offer. The broker picks one that every member of the group has offered.
const (
	// Under these two, members stop all work before they join. The first spreads single partitions over
	// the members, and the second whole topics.
	spreadStrategy   = "meanwatch-spread"
	togetherStrategy = "meanwatch-together"
	// Under this one, members keep working while they join. A partition that moves belongs to nobody for
	// one generation, in which its last owner stops working on it.
	cooperativeStrategy = "meanwatch-cooperative"
)

// interimMark is the user data of each assignment of a generation in which some partition belongs to nobody.
const interimMark = "interim"

// A claim is what a member tells the group's leader. It travels inside a standard subscription, and
// is answered by a standard assignment, so Kafka's own tools can describe the group.
type claim struct {
	// Counts has the number of partitions of each topic that the member reads. The leader thus needs no access
	// to other members' topics, and a member that sees new partitions forces a rebalance by rejoining.
	Counts map[string]int `json:"counts"`
	// Owned is the member's last assignment.
	Owned map[string][]int `json:"owned"`
}

func encodeClaim(topics []string, c claim) ([]byte, error) {
	data, err := json.Marshal(c)
	if err != nil {
		return nil, err
	}
	return protocol.Marshal(0, consumer.Subscription{Topics: topics, UserData: data})
}

// planAssignments decides each member's partitions. The broker lists the members only to the group's
// leader, so for any other member the result is empty.
func planAssignments(members []joingroup.ResponseMember, strategy string) ([]syncgroup.RequestAssignment, error) {
	claims := map[string]claim{}
	for _, m := range members {
		var subscription consumer.Subscription
		var c claim
		err := protocol.Unmarshal(m.Metadata, 0, &subscription)
		if err == nil {
			err = json.Unmarshal(subscription.UserData, &c)
		}
		if err != nil {
			return nil, fmt.Errorf("read the subscription of member %s: %w", m.MemberID, err)
		}
		claims[m.MemberID] = c
	}
	all := assign(claims, strategy == togetherStrategy)
	var mark []byte
	if strategy == cooperativeStrategy && all.withholdMoves(claims) {
		mark = []byte(interimMark)
	}
	var planned []syncgroup.RequestAssignment
	for id, share := range all {
		assignment := consumer.Assignment{UserData: mark}
		for topic, partitions := range share {
			assignment.AssignedPartitions = append(assignment.AssignedPartitions, consumer.TopicPartition{Topic: topic, Partitions: partitions})
		}
		data, err := protocol.Marshal(0, assignment)
		if err != nil {
			return nil, err
		}
		planned = append(planned, syncgroup.RequestAssignment{MemberID: id, Assignment: data})
	}
	return planned, nil
}

// decodeAssignment reads this member's partitions by topic, and whether the generation is an interim one.
func decodeAssignment(data []byte) (share map[string][]int, interim bool, err error) {
	var assignment consumer.Assignment
	if err := protocol.Unmarshal(data, 0, &assignment); err != nil {
		return nil, false, fmt.Errorf("read the assignment: %w", err)
	}
	share = map[string][]int{}
	for _, t := range assignment.AssignedPartitions {
		for _, p := range t.Partitions {
			share[t.Topic] = append(share[t.Topic], int(p))
		}
	}
	return share, string(assignment.UserData) == interimMark, nil
}
