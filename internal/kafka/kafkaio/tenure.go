package kafkaio

import "context"

// A tenure is a run of generations through which a member may go on working on the partitions that it keeps.
//
// Its invariant is that the member has been in each of those generations, and that each had the cooperative
// strategy. Under that strategy, a leader never gives a partition to one member while another claims it.
// So no other member can have been given a partition that this one has kept throughout.
//
// A tenure ends when the member misses a generation, loses its place in the group, or takes too long to
// join again. A generation of another strategy is a tenure of its own. The zero value is a tenure that has ended.
type tenure struct {
	ctx    context.Context
	cancel context.CancelFunc
	// generation is the last one that the member entered. cooperative says whether it had the cooperative strategy.
	generation  int32
	cooperative bool
}

// enter notes a generation that the member has joined, and ends the tenure if that does not continue it.
func (t *tenure) enter(generation int32, cooperative bool) {
	// A member that joins again while nothing has changed is told of the same generation.
	follows := generation == t.generation || generation == t.generation+1
	if !follows || !cooperative || !t.cooperative {
		t.end()
	}
	t.generation, t.cooperative = generation, cooperative
}

// renew begins a new tenure if the last has ended, and returns the context of the present one.
func (t *tenure) renew(parent context.Context) context.Context {
	if t.ctx == nil || t.ctx.Err() != nil {
		t.ctx, t.cancel = context.WithCancel(parent)
	}
	return t.ctx
}

func (t *tenure) end() {
	if t.cancel != nil {
		t.cancel()
	}
}
