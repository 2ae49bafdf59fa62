package kafkaio

import (
	"context"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kmsg"
)

func TestOnlyAnUnbrokenRunOfCooperativeGenerationsIsOneTenure(t *testing.T) {
	for name, c := range map[string]struct {
		wasCooperative, cooperative bool
		next                        int32
		lasts                       bool
	}{
		"the next generation":       {true, true, 8, true},
		"the same generation":       {true, true, 7, true},
		"a generation was missed":   {true, true, 9, false},
		"the group has begun again": {true, true, 1, false},
		"an earlier release joins":  {true, false, 8, false},
		"an earlier release leaves": {false, true, 8, false},
	} {
		var run tenure
		run.enter(7, c.wasCooperative)
		ctx := run.renew(t.Context())
		run.enter(c.next, c.cooperative)
		if lasts := ctx.Err() == nil; lasts != c.lasts {
			t.Errorf("%s: the tenure lasts: %t", name, lasts)
		}
	}
}

func TestATenureOutlastsARebalanceButNotTheMembership(t *testing.T) {
	r := newRig(t)
	refusals := []*kerr.Error{kerr.RebalanceInProgress, kerr.UnknownMemberID}
	var tenures []context.Context
	_ = r.Consume(r.ctx, Group{ID: "ingest", Topics: []string{topic}, Cooperative: true}, func(ctx context.Context, s *Session) error {
		tenures = append(tenures, s.Tenure)
		if len(refusals) == 0 {
			return errDone
		}
		r.refuse(kmsg.Heartbeat, refusals[0], 1)
		<-ctx.Done()
		if lasts := s.Tenure.Err() == nil; lasts != (refusals[0] == kerr.RebalanceInProgress) {
			t.Errorf("after %v the tenure lasts: %t", refusals[0], lasts)
		}
		refusals = refusals[1:]
		return nil
	})
	if len(tenures) != 3 || tenures[0] != tenures[1] || tenures[1] == tenures[2] {
		t.Errorf("the generations had the tenures %v", tenures)
	}
}
