package look

import (
	"github.com/meanwatch/meanwatch/internal/output/display"
	"github.com/meanwatch/meanwatch/schemas"
	"github.com/meanwatch/meanwatch/sufficient"
	"github.com/meanwatch/meanwatch/sufficient/change"
)

// counted is the visits that a look estimates and tests, pooled by time and sorted by subject.
type counted struct {
	view
	pool  *sufficient.Pool
	fleet *change.Fleet
	wild  schemas.Wild
}

// count pools a view's visits and names the wild ones. With profile.wild: exclude, the pool is the
// one that the same visits would give without them.
func (m *Monitor) count(v view) (c counted, err error) {
	const named = 10
	c = counted{view: v, wild: m.noWild()}
	if c.pool, err = sufficient.NewPool(v.Sample, v.lo, v.hi, m.metric); err != nil {
		return c, err
	}
	c.fleet = change.NewFleet(c.pool)
	wild := c.fleet.Wild
	c.wild.Count = len(wild)
	for _, visit := range wild[:min(named, len(wild))] {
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
	if c.pool, err = sufficient.NewPool(c.Sample, c.lo, c.hi, m.metric); err != nil {
		return c, err
	}
	c.fleet = change.NewFleet(c.pool)
	return c, nil
}

// withoutWild applies profile.wild to a sample that the fleet is compared with.
func (m *Monitor) withoutWild(s sufficient.Sample) (sufficient.Sample, error) {
	if !m.noWild().Excluded {
		return s, nil
	}
	c, err := m.count(view{Sample: s, lo: s.Times[0], hi: s.Times[len(s.Times)-1]})
	return c.Sample, err
}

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
