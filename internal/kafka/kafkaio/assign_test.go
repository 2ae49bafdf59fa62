package kafkaio

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestAssign(t *testing.T) {
	both, onlyX := map[string]int{"x": 2, "y": 2}, map[string]int{"x": 2}
	for name, c := range map[string]struct {
		claims   map[string]claim
		together bool
		want     assignments
	}{
		"each topic is spread": {
			map[string]claim{"a": {Counts: both}, "b": {Counts: both}}, false,
			assignments{"a": {"x": {0}, "y": {0}}, "b": {"x": {1}, "y": {1}}},
		},
		"partitions stay with their owners": {
			map[string]claim{"a": {onlyX, map[string][]int{"x": {1}}}, "b": {Counts: onlyX}}, false,
			assignments{"a": {"x": {1}}, "b": {"x": {0}}},
		},
		"a newcomer takes some of each topic": {
			map[string]claim{"a": {Counts: both}, "b": {both, map[string][]int{"x": {0, 1}, "y": {0, 1}}}}, false,
			assignments{"a": {"x": {0}, "y": {0}}, "b": {"x": {1}, "y": {1}}},
		},
		"only subscribers get a topic": {
			map[string]claim{"a": {Counts: both}, "b": {Counts: onlyX}}, false,
			assignments{"a": {"y": {0, 1}}, "b": {"x": {0, 1}}},
		},
		"the newest count wins, and a spare member idles": {
			map[string]claim{"a": {Counts: onlyX}, "b": {Counts: map[string]int{"x": 3}}}, true,
			assignments{"a": {"x": {0, 1, 2}}, "b": {}},
		},
	} {
		if diff := cmp.Diff(c.want, assign(c.claims, c.together)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestAPartitionThatMovesBelongsToNobodyAtFirst(t *testing.T) {
	counts := map[string]int{"x": 5}
	claims := map[string]claim{"a": {counts, map[string][]int{"x": {0, 1, 2, 3}}}, "b": {Counts: counts}}
	first := assign(claims, false)
	withheld := first.withholdMoves(claims)
	if diff := cmp.Diff(assignments{"a": {"x": {1, 2, 3}}, "b": {"x": {4}}}, first); diff != "" || !withheld {
		t.Errorf("withheld: %t\n%s", withheld, diff)
	}
	claims = map[string]claim{"a": {counts, map[string][]int{"x": {1, 2, 3}}}, "b": {counts, map[string][]int{"x": {4}}}}
	second := assign(claims, false)
	withheld = second.withholdMoves(claims)
	if diff := cmp.Diff(assignments{"a": {"x": {1, 2, 3}}, "b": {"x": {0, 4}}}, second); diff != "" || withheld {
		t.Errorf("withheld: %t\n%s", withheld, diff)
	}
}

func TestTogetherMovesFewTopics(t *testing.T) {
	const topics = 60
	counts := map[string]int{}
	for i := range topics {
		counts[fmt.Sprint("topic", i)] = 1
	}
	claims := map[string]claim{}
	rebalance := func() (moved int) {
		for id, share := range assign(claims, true) {
			owned := map[string][]int{}
			for name := range share {
				owned[name] = []int{0}
				if claims[id].Owned[name] == nil {
					moved++
				}
			}
			claims[id] = claim{counts, owned}
			if len(share) != topics/len(claims) {
				t.Errorf("one of %d members has %d topics", len(claims), len(share))
			}
		}
		return moved
	}
	for _, id := range []string{"m", "z", "a", "q", "b"} {
		claims[id] = claim{Counts: counts}
		if moved := rebalance(); moved != topics/len(claims) {
			t.Errorf("member %d moved %d topics by joining", len(claims), moved)
		}
	}
	delete(claims, "m")
	if moved := rebalance(); moved != topics/5 {
		t.Errorf("a member moved %d topics by leaving", moved)
	}
}
