package sweep

import (
	"fmt"
	"testing"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/internal/study/simulate"
	"github.com/meanwatch/meanwatch/internal/testkit"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/basis"
	"github.com/meanwatch/meanwatch/sufficient/internal/weights"
)

func TestLocalPowersGiveTheDictionarysMoments(t *testing.T) {
	sample := simulate.Design{Subjects: 40_000, Points: 2, Mean: "mu1", Amplitude: 1}.Sample()
	pool := testkit.Must(sufficient.NewPool(sample, 0, 1, sufficient.Metric{Measure: sufficient.Trapezoid(2)}))(t)
	const dictionary, folds = basis.Dictionary(25), 3
	design := weights.Design{Dictionary: dictionary, T: pool.T}
	direct := Folds{Pool: pool, Features: dictionary.At, Width: dictionary.Len(), Count: folds, Design: design.Prepare()}
	for _, subject := range pool.Subject {
		direct.Fold = append(direct.Fold, uint8(subject%folds))
	}
	for v := range uint8(folds) {
		direct.Training = append(direct.Training, design.Without(direct.Fold, v))
	}
	local, panel := direct, kernel.Span{To: 2}
	local.Dictionary = dictionary

	c := local.newChunk(panel)
	for from := 0; from < len(pool.T); from += chunkVisits {
		c.add(kernel.Span{From: from, To: min(from+chunkVisits, len(pool.T))})
	}
	c.expand()
	if len(c.locals) != len(orders) {
		t.Fatalf("the sample used %d of the %d orders", len(c.locals), len(orders))
	}
	for v, want := range direct.Sweep(panel) {
		for k, got := range c.global.sums[v].all() {
			testkit.Close(t, fmt.Sprint("fold ", v, ", moment ", k), got.Lists(), want.all()[k].Lists(), 1e-11)
		}
	}
}
