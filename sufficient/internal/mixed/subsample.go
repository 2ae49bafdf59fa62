package mixed

import (
	"cmp"
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
	"github.com/meanwatch/meanwatch/sufficient/internal/hash"
)

const (
	sampledSubjects = 512
	// A subsample has about sampledVisits visits. It has fewer where these would hold over
	// sampledValues values, down to fewestSampledVisits.
	sampledVisits, fewestSampledVisits = 4096, 512
	sampledValues                      = 8 << 20
	// sampledPerSubject visits are enough to tell a subject's own curve from its noise.
	sampledPerSubject = 16
)

// subsample is some visits of some subjects.
type subsample struct {
	visits []int32
	// subjects has each subject's span of visits.
	subjects []kernel.Span
}

// subsample takes subjects in the order of their names' hashes. A small pool is taken whole.
func (d *data) subsample() subsample {
	type keyed struct {
		key     uint64
		subject int
	}
	order := make([]keyed, len(d.Subjects))
	for subject, name := range d.Subjects {
		order[subject] = keyed{hash.Text(name), subject}
	}
	slices.SortFunc(order, func(a, b keyed) int { return cmp.Or(cmp.Compare(a.key, b.key), a.subject-b.subject) })

	var s subsample
	budget := min(sampledVisits, max(fewestSampledVisits, sampledValues/d.Points()))
	perSubject := max(sampledPerSubject, budget/len(order))
	for _, next := range order[:min(len(order), sampledSubjects)] {
		if len(s.visits) >= budget {
			break
		}
		// One visit is drawn from each of equal stretches. A fixed stride could fall in step with a cycle.
		visits := d.bySubject[next.subject]
		count := min(len(visits), perSubject)
		for j := range count {
			stretch := visits[j*len(visits)/count : (j+1)*len(visits)/count]
			s.visits = append(s.visits, stretch[hash.Mix(next.key, uint64(j))%uint64(len(stretch))])
		}
		s.subjects = append(s.subjects, kernel.Span{From: len(s.visits) - count, To: len(s.visits)})
	}
	return s
}
