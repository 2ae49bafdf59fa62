// Package sufficient holds what is known about a fleet, in a form from which its mean can be estimated and tested.
// Nothing here or in the packages below it reads a clock, a file or the network.
//
// A subject is one unit of the fleet. A visit is a subject's profile at one time, and the subject and the time
// identify it. Data pass through four types:
//
//   - A [Contribution] is what one message says about one subject: a list of [Change]s and their [Origin].
//   - A [State] merges contributions, in any order and however often each comes, to the same set of visits.
//   - A [Sample] lists a state's visits in time order. A [Window] says which of them are recent enough to count.
//   - A [Pool] is a sample with its times rescaled and its moments taken. Packages estimate, gof and change work on it.
//
// # Versions
//
// Every change has a version: its message's origin, and then its row in that message. Of all changes to one visit,
// the one with the highest version wins, whichever arrived first. So a correction is just a newer [Upsert].
// A [Retract] competes in the same way. The state keeps it, so that an older upsert which arrives later still loses.
//
// # Erasure
//
// An [Erase] removes each of a subject's visits and retractions that has a lower version, whatever its time.
// The state keeps the newest erasure, with the subject's name, for good. It ignores any older change that
// arrives later, so reading old messages again cannot bring the visits back. A change with a higher version
// counts, so the subject can report again under the same name.
//
// An erasure does not overwrite memory, and samples that were taken before it keep their visits. Removing the
// stored records is the work of package pipeline, which asks [State.Changes] which of them still matter.
package sufficient
