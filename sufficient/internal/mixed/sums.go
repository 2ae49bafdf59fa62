package mixed

import (
	"slices"

	"github.com/meanwatch/meanwatch/internal/kernel"
)

const (
	// jobVisits is about the fewest visits that are worth sums of their own.
	jobVisits = 16384
	// A product takes this many subjects, visits and points at a time, to stay in cache.
	batchSubjects, batchVisits, batchPoints = 16, 128, 256
)

// equations are a component's generalised least-squares equations: information times coefficients
// equals scores. With X for the fleet's functions at a subject's visits, Z for its own, y for its
// columns and W for I - Z (Z'Z + penalty)⁻¹ Z', they sum X'WX and X'Wy over the subjects.
type equations struct{ information, scores kernel.Matrix }

// sums are what a set of subjects adds to a fit.
type sums struct {
	// gram and cross are X'X and X'y for the standardized profiles, which score a prediction.
	gram, cross kernel.Matrix
	equations   []equations // by component
}

func (m *model) newSums() *sums {
	size := m.basis.Len()
	s := &sums{gram: kernel.NewMatrix(size, size), cross: kernel.NewMatrix(size, m.Points())}
	for _, c := range m.components {
		s.equations = append(s.equations, equations{kernel.NewMatrix(size, size), kernel.NewMatrix(size, len(c.noise))})
	}
	return s
}

func (s *sums) matrices() []kernel.Matrix {
	all := []kernel.Matrix{s.gram, s.cross}
	for _, e := range s.equations {
		all = append(all, e.information, e.scores)
	}
	return all
}

func (s *sums) add(factor float64, other *sums) {
	others := other.matrices()
	for i, m := range s.matrices() {
		m.AddScaled(factor, others[i])
	}
}

func (s *sums) release() { kernel.Release(s.matrices()...) }

// sumByFold passes once over all visits, and returns the sums of each fold.
func (m *model) sumByFold(fold []uint8, folds int) []*sums {
	members, visits := make([][][]int32, folds), make([]int, folds)
	for _, subject := range m.bySubject {
		v := fold[subject[0]]
		members[v] = append(members[v], subject)
		visits[v] += len(subject)
	}
	type job struct {
		fold     int
		subjects [][]int32
		sums     *sums
	}
	var jobs []job
	for v, subjects := range members {
		for _, span := range kernel.Split(len(subjects), 1+len(subjects)*jobVisits/(1+visits[v])) {
			jobs = append(jobs, job{fold: v, subjects: subjects[span.From:span.To]})
		}
	}
	kernel.Parallel(len(jobs), func(j int) { jobs[j].sums = m.sum(jobs[j].subjects) })

	byFold := make([]*sums, folds)
	for v := range byFold {
		byFold[v] = m.newSums()
	}
	for _, j := range jobs {
		byFold[j.fold].add(1, j.sums)
		j.sums.release()
	}
	return byFold
}

// sum returns the sums of some subjects, each given as its visits.
func (m *model) sum(subjects [][]int32) *sums {
	s := m.newSums()
	for batch := range slices.Chunk(subjects, batchSubjects) {
		own := m.addVisits(s, batch)
		m.subtractOwnCurves(s, own)
		kernel.Release(own.gram, own.fleet, own.values)
	}

	// So far the equations hold only what the own curves take away, so X'X and X'y are added now. The remainder's
	// scores are then still those of the whole profile, so the leading directions are taken out of them.
	leading, remainder := kernel.Product(s.cross, m.projection), s.equations[m.loadings.Rows]
	for c := range m.loadings.Rows {
		s.equations[c].scores.AddScaled(1, leading.Columns(c, c+1))
	}
	for _, e := range s.equations {
		e.information.AddScaled(1, s.gram)
	}
	remainder.scores.AddScaled(1, s.cross)
	kernel.AddProduct(remainder.scores, negated(kernel.Product(remainder.scores, m.projection)), m.loadings)
	return s
}

// ownSums stacks Z'Z, Z'X and Z'y of a batch of subjects, with ownTerms rows for each.
type ownSums struct{ gram, fleet, values kernel.Matrix }

// rowsOf returns a subject's rows of a stack that has ownTerms rows for each.
func rowsOf(m kernel.Matrix, subject int) kernel.Matrix {
	return m.Slice(subject*ownTerms, (subject+1)*ownTerms)
}

// addVisits adds a batch of subjects to the gram and cross of s, and returns their own sums.
func (m *model) addVisits(s *sums, batch [][]int32) ownSums {
	rows := len(batch) * ownTerms
	o := ownSums{kernel.NewMatrix(rows, ownTerms), kernel.NewMatrix(rows, m.basis.Len()), kernel.NewMatrix(rows, m.Points())}
	all := slices.Concat(batch...)
	for first := 0; first < len(all); first += batchVisits {
		visits := all[first:min(first+batchVisits, len(all))]
		fleet, own := m.functions(visits)
		// addBySubject adds each subject's Z' times its rows of right to its rows of dst.
		addBySubject := func(dst, right kernel.Matrix) {
			start := -first
			for subject, owned := range batch {
				if from, to := max(start, 0), min(start+len(owned), len(visits)); from < to {
					kernel.AddCross(rowsOf(dst, subject), own.Slice(from, to), right.Slice(from, to))
				}
				start += len(owned)
			}
		}
		kernel.AddCross(s.gram, fleet, fleet)
		addBySubject(o.gram, own)
		addBySubject(o.fleet, fleet)
		for from := 0; from < m.Points(); from += batchPoints {
			to := min(from+batchPoints, m.Points())
			values := m.standardized(visits, kernel.Span{From: from, To: to})
			kernel.AddCross(s.cross.Columns(from, to), fleet, values)
			addBySubject(o.values.Columns(from, to), values)
			values.Release()
		}
		kernel.Release(fleet, own)
	}
	return o
}

// subtractOwnCurves takes from each component's equations what the subjects' own curves explain.
func (m *model) subtractOwnCurves(s *sums, o ownSums) {
	leading := kernel.Product(o.values, m.projection)
	defer leading.Release()
	for c, e := range s.equations {
		explained := minusOwnCurves(o.gram, o.fleet, m.components[c].penalty)
		kernel.AddCross(e.information, explained, o.fleet)
		if c < leading.Cols {
			scores := cross(leading.Columns(c, c+1), explained)
			for k, score := range scores.Row(0) {
				e.scores.Row(k)[0] += score
			}
			scores.Release()
		} else {
			kernel.AddCross(e.scores, explained, o.values)
		}
		explained.Release()
	}
}
