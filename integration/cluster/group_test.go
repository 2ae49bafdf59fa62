package cluster_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/meanwatch/meanwatch/integration/cluster"
	"github.com/meanwatch/meanwatch/internal/kafka/kafkaio"
)

func TestMembersShareAndTakeOver(t *testing.T) {
	t.Parallel()
	f := on(t, cluster.Shared(t), nil)
	group := kafkaio.Group{ID: cluster.Name(), Topics: []string{f.topic}}
	a := f.join(group)
	first := a.holding(1)
	if offset := first.Committed(f.topic, 0); offset != kafkaio.First {
		t.Errorf("a new group starts at %d", offset)
	}
	f.must(first.Commit(f.ctx, f.topic, 0, 7))

	f.must(f.client.Ensure(f.ctx, kafkaio.Topic{Name: f.topic, Partitions: 4}))
	a.holding(4)
	b := f.join(group)
	both := slices.Concat(a.holding(2).Partitions[f.topic], b.holding(2).Partitions[f.topic])
	slices.Sort(both)
	if !slices.Equal(both, []int{0, 1, 2, 3}) {
		t.Errorf("the members hold %v", both)
	}
	if err := first.Commit(f.ctx, f.topic, 0, 99); !errors.Is(err, context.Canceled) {
		t.Errorf("a stale commit gave %v", err)
	}

	a.leave()
	if s := b.holding(4); s.Committed(f.topic, 0) != 7 || s.Committed(f.topic, 3) != kafkaio.First {
		t.Errorf("took over at %d and %d", s.Committed(f.topic, 0), s.Committed(f.topic, 3))
	}
}

func TestTopicsStayTogether(t *testing.T) {
	t.Parallel()
	f := on(t, cluster.Shared(t), nil)
	other := cluster.Name()
	f.must(f.client.Ensure(f.ctx, kafkaio.Topic{Name: other, Partitions: 3}))
	id := cluster.Name()
	a := f.join(kafkaio.Group{ID: id, Topics: []string{f.topic, other}, Together: true})
	a.holding(4)
	b := f.join(kafkaio.Group{ID: id, Topics: []string{other}, Together: true})
	a.holding(1)
	if got := b.holding(3).Partitions[other]; !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("the second member holds %v", got)
	}
	f.join(kafkaio.Group{ID: id, Topics: []string{other}, Together: true}).holding(0)
	b.holding(3)
}
