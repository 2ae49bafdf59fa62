// Package kafkaio is meanwatch's Kafka client. It reads, writes and takes part in consumer groups.
//
// It builds on the protocol layer of kafka-go, and uses nothing above that. The library's Reader shows
// aborted records. Its Transport answers from stale metadata, ignores cancellation in the middle of a
// request, and decompresses batches without a limit. So connections and record batches are handled here.
//
// Every call but [Dial] retries through an outage until its context ends. Any other error that it
// returns is one that a retry would not mend.
//
// # Requests
//
// Most requests pass through four layers. Client.atOwner finds the broker in charge of a partition or a
// group (routes.go). Client.retry repeats the attempt after a passing failure (retry.go). The function
// call waits for the broker's quota (quota.go). The pool then lends it a connection (pool.go), which
// a dialer has opened and signed in (dialer.go, signin.go).
//
// # Reading
//
// A [Reader] fetches the committed messages of one partition, and counts the offsets that were removed
// before it could read them. A [Follower] is a Reader that also notices, by a [Bookmark], when the log
// is replaced by another. The wire format is in fetch.go and decode.go.
//
// # Writing
//
// [Client.Produce] cuts messages into batches that the topic accepts (size.go, encode.go). It numbers them,
// so that the broker can drop a batch that is sent again (sequence.go). A batch can still be stored twice
// if the broker has forgotten it, or if the cluster gives the client no producer id.
//
// # Groups
//
// [Client.Consume] calls its work once in each generation of a group, with a [Session] that lists the
// member's partitions. A rebalance ends the generation, and all members join again (member.go). Each tells
// the group's leader what it had (claim.go), and the leader moves as few partitions as it can (assign.go).
//
// In a cooperative group, members go on working during a rebalance. A partition then moves in two steps:
//
//  1. The leader gives it to nobody. Its old owner sees that it has gone, stops working on it, and at
//     once joins again. This is an interim generation.
//  2. Nobody claims the partition now, so the leader gives it to its new owner.
//
// Work that outlasts a generation runs under [Session.Tenure]. That ends as soon as the group may have gone
// on without the member (tenure.go).
package kafkaio
