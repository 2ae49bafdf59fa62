package sufficient_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/meanwatch/meanwatch/sufficient"
)

type visitKey struct {
	subject string
	time    float64
}

// history returns messages with corrections, retractions and erasures, and the visits that
// applying them one after another leaves.
func history(rng *rand.Rand) ([]sufficient.Contribution, map[visitKey]float64) {
	var messages []sufficient.Contribution
	left := map[visitKey]float64{}
	for i := range 300 {
		key := visitKey{strconv.Itoa(rng.IntN(14)), float64(rng.IntN(12))}
		change := sufficient.Change{Time: key.time}
		switch roll := rng.IntN(20); {
		case roll == 0:
			change.Op = sufficient.Erase
			for time := range 12 {
				delete(left, visitKey{key.subject, float64(time)})
			}
		case roll < 4:
			change.Op = sufficient.Retract
			delete(left, key)
		default:
			change.Profile, left[key] = []float64{float64(i)}, float64(i)
		}
		origin := sufficient.Origin{Clock: int64(i), Partition: rng.Int32N(3), Offset: int64(i)}
		messages = append(messages, sufficient.Contribution{Subject: key.subject, Origin: origin, Changes: []sufficient.Change{change}})
	}
	return messages, left
}

func TestAnyOrderSplitAndRepetitionGivesTheSameSample(t *testing.T) {
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 0))
		messages, want := history(rng)
		var inOrder sufficient.State
		for _, m := range messages {
			inOrder.Add(m)
		}
		ages := seed%2 == 0
		sample, got := inOrder.Sample(false), map[visitKey]float64{}
		for i, time := range sample.Times {
			got[visitKey{sample.Subjects[sample.Subject[i]], time}] = sample.Profiles[i][0]
		}
		if !cmp.Equal(got, want) || !slices.IsSorted(sample.Times) || inOrder.Visits() != len(want) {
			t.Fatalf("seed %d: the sample is not what the messages leave", seed)
		}

		messages = append(messages, messages[:100]...)
		rng.Shuffle(len(messages), func(i, j int) { messages[i], messages[j] = messages[j], messages[i] })
		parts := make([]sufficient.State, 1+rng.IntN(4))
		for _, m := range messages {
			parts[rng.IntN(len(parts))].Add(m)
			if rng.IntN(20) == 0 {
				parts[0].Sample(ages) // later samples build on this one
			}
		}
		for i := range parts {
			parts[0].Merge(&parts[len(parts)-1-i])
		}
		if diff := cmp.Diff(inOrder.Sample(ages), parts[0].Sample(ages), cmpopts.EquateEmpty()); diff != "" || inOrder.Digest() != parts[0].Digest() {
			t.Fatalf("seed %d: %s", seed, diff)
		}
	}
}

func visit(subject string, time float64) sufficient.Contribution {
	return sufficient.Contribution{Subject: subject, Changes: []sufficient.Change{{Time: time, Profile: []float64{time}}}}
}

func TestTiesGoByNumberThenName(t *testing.T) {
	var state sufficient.State
	for _, subject := range []string{"b", "10", "007", "2", "a", "7"} {
		state.Add(visit(subject, 1))
	}
	if got, want := state.Sample(false).Subjects, []string{"2", "7", "10", "007", "a", "b"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestASubjectCanReturnAfterExpiring(t *testing.T) {
	var state sufficient.State
	state.Add(visit("a", 1))
	state.Add(visit("b", 5))
	before := state.Sample(false)
	if expired := state.Expire(2); !slices.Equal(expired, []string{"a"}) {
		t.Fatalf("expired %v", expired)
	}
	state.Add(visit("a", 6))
	if got := state.Sample(false); !slices.Equal(got.Times, []float64{5, 6}) || !slices.Equal(got.Subject, []int32{1, 0}) {
		t.Errorf("got %+v", got)
	}
	if !slices.Equal(before.Times, []float64{1, 5}) {
		t.Errorf("an earlier sample changed to %v", before.Times)
	}
}

func TestWindowMovesWithItsQuorum(t *testing.T) {
	w := sufficient.Window{Length: 10, Quorum: 3}
	for _, step := range []struct {
		subject     string
		time, start float64
	}{
		{"a", 20, math.Inf(-1)}, {"b", 21, math.Inf(-1)}, {"c", 22, 10},
		{"wild", 1e9, 11}, {"wild", 2e9, 11}, {"a", 30, 12}, {"b", 5, 12}, {"b", 31, 20},
	} {
		w.Observe(step.subject, step.time)
		if w.Start() != step.start {
			t.Fatalf("after %+v the window starts at %v", step, w.Start())
		}
	}
}

func TestTabulatedDensity(t *testing.T) {
	ramp, err := sufficient.Tabulated(1, 2, 3)
	if err != nil || ramp.At(0.25) != 0.75 || ramp.CDF(0.5) != 0.375 || ramp.CDF(1) != 1 {
		t.Errorf("got %v, %v, %v, %v", ramp.At(0.25), ramp.CDF(0.5), ramp.CDF(1), err)
	}
	if _, err := sufficient.Tabulated(1, 0); err == nil {
		t.Error("a density of zero was accepted")
	}
}
