package sufficient

import "cmp"

// Op says what a change does.
type Op uint8

// The operations, named in messages by their [Op.String].
const (
	// Upsert adds a visit, or replaces the subject's visit at the same time.
	Upsert Op = iota
	// Retract removes the subject's visit at one time.
	Retract
	// Erase removes all of the subject's visits that were sent before it, whatever their times.
	Erase
)

var opNames = [...]string{Upsert: "upsert", Retract: "retract", Erase: "erase"}

// String returns "upsert", "retract" or "erase".
func (op Op) String() string {
	if int(op) >= len(opNames) {
		return "unknown"
	}
	return opNames[op]
}

// ParseOp is the inverse of [Op.String]. The empty name means [Upsert].
func ParseOp(name string) (Op, bool) {
	for op, known := range opNames {
		if name == known {
			return Op(op), true
		}
	}
	return Upsert, name == ""
}

// Origin places a message among all of a monitor's messages. Of two changes to one visit, the one with the later origin wins.
type Origin struct {
	// Clock is the highest message timestamp in the partition so far, in Unix milliseconds. Ingest leaves out a
	// timestamp that is over a second in the future, or over a second later than both of the next two.
	// It never falls as Offset grows, so within a partition origins are in offset order.
	Clock int64
	// Partition and Offset are where the message lies in its topic. Offset is a position: Kafka's offset,
	// plus 10^15 for each time that the partition's log had been replaced.
	Partition int32
	Offset    int64
}

// Compare orders origins by clock, then partition, then offset.
func (o Origin) Compare(other Origin) int {
	return cmp.Or(
		cmp.Compare(o.Clock, other.Clock),
		cmp.Compare(o.Partition, other.Partition),
		cmp.Compare(o.Offset, other.Offset),
	)
}

// Change is one valid row of a message.
type Change struct {
	Op Op
	// Row is the change's place in its message. Of two rows for one visit, the later wins.
	Row int32
	// Time is finite. An erasure has none.
	Time float64
	// Dated says that Time is an instant, in Unix seconds.
	Dated bool
	// Filled counts the values of Profile that were missing and have been interpolated.
	Filled int32
	// Profile is finite and on the monitor's grid. Only an upsert has one.
	Profile []float64
}

// Contribution is what one message says about one subject. It is immutable: a [State]
// keeps the profiles without copying them, unless it is packed.
type Contribution struct {
	Subject string
	Origin  Origin
	// Changes are sorted by time, after the erasure if there is one.
	Changes []Change
}
