package pipeline

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/meanwatch/meanwatch/arrowio"
)

func TestRowsAreGroupedBySubjectInTheirOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var g grouping
	for _, size := range []int{1, 500, 0, 2, 64, 3} {
		rows := make([]arrowio.Row, size)
		var got, want [][]int
		for i := range rows {
			rows[i].Subject = fmt.Sprint(random.IntN(size))
			group := slices.IndexFunc(want, func(own []int) bool { return rows[own[0]].Subject == rows[i].Subject })
			if group < 0 {
				group, want = len(want), append(want, nil)
			}
			want[group] = append(want[group], i)
		}
		for own := range g.bySubject(rows) {
			got = append(got, slices.Clone(own))
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%d rows (-want +got):\n%s", size, diff)
		}
	}
}
