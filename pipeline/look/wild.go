package look

import (
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// counted is the visits that a look estimates and tests: those of a view, less any wild ones that
// profile.wild excludes. The view, the pool and the fleet always hold the same visits.
type counted struct {
	view
	// pool has the visits in time order, for the estimate and the paper's tests.
	pool *sufficient.Pool
	// fleet has them by subject, for the test unchanged.
	fleet *change.Fleet
	// wild describes the wild visits, whether or not they were excluded.
	wild schemas.Wild
}

// count pools a view's visits and names the wild ones. With profile.wild: exclude, the pool is the
// one that the same visits would give without them.
func (m *Monitor) count(v view) (counted, error) {
	const mostNamed = 10
	c := counted{view: v, wild: m.noWild()}
	if err := c.poolVisits(m.metric); err != nil {
		return c, err
	}
	wild := c.fleet.Wild
	c.wild.Count = len(wild)
	for _, visit := range wild[:min(mostNamed, len(wild))] {
		c.wild.Worst = append(c.wild.Worst, schemas.WildVisit{Subject: c.pool.Subjects[c.pool.Subject[visit]], Time: c.pool.Times[visit]})
	}
	if !c.wild.Excluded || len(wild) == 0 {
		return c, nil
	}

	isWild := make([]bool, len(c.pool.Times))
	for _, visit := range wild {
		isWild[visit] = true
	}
	c.Sample = c.pool.Where(func(visit int) bool { return !isWild[visit] })
	if m.config.Time.Domain == nil {
		c.lo, c.hi = c.Times[0], c.Times[len(c.Times)-1]
		c.Span = c.hi - c.lo
	}
	err := c.poolVisits(m.metric)
	return c, err
}

// poolVisits makes the pool and the fleet from the view.
func (c *counted) poolVisits(metric sufficient.Metric) (err error) {
	c.pool, err = sufficient.NewPool(c.Sample, c.lo, c.hi, metric)
	if err != nil {
		return err
	}
	c.fleet = change.NewFleet(c.pool)
	return nil
}

// withoutWild applies profile.wild to a sample that the fleet is compared with.
func (m *Monitor) withoutWild(s sufficient.Sample) (sufficient.Sample, error) {
	if !m.noWild().Excluded {
		return s, nil
	}
	c, err := m.count(view{Sample: s, lo: s.Times[0], hi: s.Times[len(s.Times)-1]})
	return c.Sample, err
}

// noWild returns the record of a look that has no wild visits.
func (m *Monitor) noWild() schemas.Wild {
	return schemas.Wild{Excluded: m.config.Profile.Wild == "exclude", Worst: []schemas.WildVisit{}}
}

// warnOfUnconfirmed names the newest visits that would be wild if an ordinary one followed them.
func (r *Result) warnOfUnconfirmed(c counted) {
	visits := c.fleet.Unconfirmed
	if len(visits) == 0 {
		return
	}
	others := ""
	if len(visits) > 1 {
		others = ", like " + display.Count(len(visits)-1, "other newest visit") + ","
	}
	r.warn("the visit of subject %q at %s %s%s is far from the subject's earlier ones; only later visits can tell a wild visit "+
		"from a lasting jump, so until then it counts in the estimate, and not in tests of unchanged",
		c.Subjects[c.Subject[visits[0]]], c.Noun(), c.Time(c.Times[visits[0]]), others)
}
