// Package pipeline runs the two stages of a stream. Ingest turns a monitor's visits into a changelog
// of contributions, and the aggregator turns that changelog into looks and alerts.
//
// Kafka is their only store and their only coordinator, so run as many of each as the load needs.
// Ingests share the work by partition, and aggregators by monitor.
//
// # Words
//
// A subject is one thing that is measured, which alerts call a unit. A monitor's changelog is its topic
// that ends in ".contributions".
//
// A contribution is what one message of the visits topic says about one subject. It is stored in the
// changelog's partition of the same number. A checkpoint follows the contributions that it covers, and
// says how far the visits have been read and how many rows have been stored. A look is one estimate
// and test of a monitor's mean.
//
// A message's position is its offset, plus 10^15 for each time that its partition's log had been replaced.
// A contribution's version is its message's clock, partition and position, compared in that order. The clock
// is the highest trusted timestamp in the partition so far. The newest version of a visit wins, so writing or
// reading a record twice changes nothing. This is why a crash, a retry and a rebalance need no transactions.
//
// A tombstone is a record with a key and no value. It lets Kafka compact away the earlier records with that
// key. A filler is a record that readers ignore. It lets Kafka close a segment, which must come before compaction.
//
// # A restore
//
// An ingest that is given a partition reads that partition of the changelog into a ledger, and then
// reads the visits from the newest checkpoint on. It does not use the consumer group's offsets.
// Contributions that were written after that checkpoint are written again under the same keys.
//
// An aggregator that is given a monitor reads all partitions of the changelog into a replica. It
// takes no look until each has been read to the end that it had at the start. The state of the alerts
// comes from the changelog too, and is then compared with the alerts topic, in case it is stale.
//
// # An erasure
//
// Ingest stores an erasure like any other contribution. When the aggregator merges it, the subject's
// older visits in all partitions stop counting, and the next look is without them. At the end of a tick the
// aggregator writes a tombstone for each record that holds nothing that still counts. It then writes
// fillers, so that Kafka compacts those records away even on a quiet partition. The erasure's own
// record stays, so that the visits cannot come back in a replay.
//
// Only the changelog is cleaned. The subject's rows stay in the visits and rejects topics until they
// expire, and looks and alerts that have been published keep its name.
//
// # A window
//
// At each tick the aggregator drops the visits that have left the window. It stores an expiry that covers them,
// and then removes their records as after an erasure. The expiry keeps them out if the window moves back.
//
// # Loss
//
// Data can be lost in three ways. Each adds to the count of what is lost, which checkpoints keep and
// looks report.
//
//   - Messages leave the visits topic before they are read. Ingest sees that offsets were skipped.
//   - The visits topic is made anew or truncated. Ingest sees that its bookmark no longer fits. It counts
//     the messages that it knew of but had not read, and reads the new log in a new epoch.
//   - Records leave the changelog without a tombstone. Ingest counts the rows that it stores, and the
//     aggregator those that it removes, so either can work out how many are missing. Ingest rebuilds them
//     from the visits that are still retained, and only the rest stay lost.
//
// # A rebalance
//
// An ingest goes on working on the partitions that it keeps. A partition that moves belongs to nobody for
// one generation of the group, in which its old owner stops. Its new owner then restores it. An ingest
// that may have missed a generation drops all of its state, and restores what it is given.
//
// An aggregator stops all work at a rebalance, but keeps the replicas of the monitors that stay, and
// goes on reading where it stopped. Before it publishes a look or alerts, and before it saves the state of
// the alerts, it commits its offsets. The group refuses that if another instance has taken its place.
// Removals, tombstones and fillers are written without that check.
//
// # Files
//
// The files named ingest_ and aggregator_ belong to one stage, and the others to both. Start with
// ingest_worker.go and aggregator_watcher.go, which hold the two main loops.
package pipeline
