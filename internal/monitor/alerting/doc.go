// Package alerting decides when a monitor's alerts fire and resolve. It reads no clock and does no
// I/O, so a replay of history follows the same rule as a stream.
//
// A look estimates and tests the mean of a monitor's visits, and knows nothing of earlier looks. A [Rule]
// supplies the memory. Its caller passes it the newest look at every tick, by calling [Rule.Step].
//
// # Causes, watches and readings
//
// A cause is a reason to alert. The rule keeps one [schemas.Watch] for each cause, and for the cause
// departure one for each test. A watch holds the start times of its firing alerts, and whatever the
// cause must remember. At each tick, the cause's function turns the look and that memory into a reading.
//
//	departure  a test rejects its hypothesis          departure.go, then unchanged.go or misfit.go
//	quiet      many units have stopped reporting      quiet.go
//	units      single units have left their own past  units.go
//	silence    no visits arrive                       input.go
//	rejects    many rows are rejected                 input.go
//	missing    many values had to be interpolated     input.go
//
// life.go then turns the reading into alerts, in the same way for every cause.
//
// # The life of an alert
//
// It starts when a reading says fire and the watch has no firing alert. The watch stores the time of
// that tick, and the alert's id is a hash of the monitor, the cause, the test and that time. An alert is
// sent once as firing and once as resolved, and is not updated in between.
//
// Two things can delay the start. No departure, quiet or units alert starts while history is being loaded
// into a window (history.go). A departure also needs evidence that the false-alarm budget allows (budget.go),
// and an effect of at least the test's tolerance.
//
// It grows when a reading says worse. That starts a further alert with an id of its own, which names the one
// before it in Follows. The earlier ones go on firing. Only the hypothesis unchanged and the cause units do this.
//
// It is held, which means that it goes on firing, for as long as the readings are not calm. Missing data is no
// reason for calm. The watch remembers how the fleet was before, so the alert outlives the visits that
// showed the problem, and is held while too few subjects report. Only an erasure makes it forget a unit (erasure.go).
//
// With a cycle, a departure that lasted less than one turn is held until that part of the cycle has come again
// (excursions.go). If it recurs there, that part and the rest are judged apart from then on (parts.go).
//
// It resolves when the readings of three ticks in a row say calm. These may all be of the same look. All of the
// watch's alerts resolve together. They also resolve, at once, if the configuration turns their cause or test off.
//
// It is accepted when the caller passes [Rule.Accept] an acceptance that lists the ids of all of the watch's
// firing alerts. They resolve at the next step, whatever the reading says, and the cause changes its memory so
// that the accepted state of the fleet does not fire again (accept.go).
//
// # Crashes and takeovers
//
// [Rule.State] is all that must outlast a process. The aggregator, in package pipeline, does this at each tick:
//
//  1. It calls [Rule.Step], and appends the alerts to State.Pending.
//  2. It writes State to the monitor's changelog, with a higher Sequence, if it has changed.
//  3. It publishes the pending alerts, empties State.Pending, and writes State again.
//
// After kill -9 or a takeover, the next owner of the monitor sets State to the stored one with the highest
// Sequence. If the crash came before step 2, nothing was published, and the next tick decides again. If it
// came later, the alert is either published or still pending. So an alert can be published twice under one
// id, but a crash neither loses it nor gives it a second id.
//
// An instance that has been replaced stops because Kafka's consumer group refuses the commit that it makes before
// each write of the state, and again before it publishes. So it publishes only alerts that its successor knows of.
// If it is paused between a commit and the write, it still stores a stale state, which the successor writes over
// at its next tick. Should the successor stop before that, the stale state may be restored. So the aggregator
// compares a restored state with the alerts topic, and replaces a watch that disagrees by way of [Rule.Adopt].
//
// An acceptance is a record in the changelog too, and is removed only after step 2, so it survives likewise.
// If the changelog itself is deleted, [Rule.Adopt] recovers the firing alerts without the watches' memory.
package alerting
