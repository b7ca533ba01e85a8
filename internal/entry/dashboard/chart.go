package dashboard

import (
	"cmp"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// period is a stretch of time, ending now, that a chart can cover.
type period struct {
	Name, Label string
	Hourly      bool
	bars        int
}

var periods = []period{{"24h", "24 hours", true, 24}, {"7d", "7 days", false, 7}, {"30d", "30 days", false, 30}, {"90d", "90 days", false, 90}}

// chart is requests over time, stacked by verdict. It is drawn 100 units high,
// with one unit of width for each bar.
type chart struct {
	Period  period
	Periods []period
	KeyID   key.ID

	Bars                 []bar
	Verdicts             []verdictTotal // those that occur, valid first
	Count, Refused, Cost int64
	Top, Middle          int64 // of the scale
	Ticks                []time.Time

	query usage.Query
}

type bar struct {
	Start    time.Time
	Count    int64
	Segments []segment // one for each of the chart's Verdicts
	byCode   map[string]int64
}

type verdictTotal struct {
	Code  string
	Count int64
}

type segment struct {
	verdictTotal
	Y, Height float64
}

// chart draws the period that the request names, for one key or, given the zero id, for all.
func (r *request) chart(only key.ID) (*chart, error) {
	p := periods[2]
	if i := slices.IndexFunc(periods, func(p period) bool { return p.Name == r.param("period") }); i >= 0 {
		p = periods[i]
	}
	step := day
	if p.Hourly {
		step = time.Hour
	}
	to := r.features.Now().Truncate(step).Add(step)
	from := to.Add(-time.Duration(p.bars) * step)
	c := &chart{Period: p, Periods: periods, KeyID: only}
	for start := from; start.Before(to); start = start.Add(step) {
		c.Bars = append(c.Bars, bar{Start: start, byCode: map[string]int64{}})
	}
	c.query = usage.Query{From: from, To: to, Hourly: p.Hourly, KeyID: only, WholeAccount: only.IsZero()}
	err := r.features.Usage.Each(r.ctx, r.user.Caller, r.account.ID, c.query, func(t usage.Total) bool {
		c.add(&c.Bars[t.Start.Sub(from)/step], t)
		return true
	})
	c.draw()
	return c, err
}

func (c *chart) add(b *bar, t usage.Total) {
	b.byCode[t.Code] += t.Count
	b.Count, c.Count, c.Cost = b.Count+t.Count, c.Count+t.Count, c.Cost+t.Cost
	if t.Code != key.Valid.String() {
		c.Refused += t.Count
	}
}

func (c *chart) draw() {
	c.Middle = roundUp((slices.MaxFunc(c.Bars, func(a, b bar) int { return cmp.Compare(a.Count, b.Count) }).Count + 1) / 2)
	c.Top = 2 * c.Middle
	c.Ticks = []time.Time{c.Bars[0].Start, c.Bars[len(c.Bars)/2].Start, c.Bars[len(c.Bars)-1].Start}
	for code := key.Codes - 1; code >= 0; code-- {
		total := verdictTotal{Code: key.Code(code).String()}
		for _, b := range c.Bars {
			total.Count += b.byCode[total.Code]
		}
		if total.Count > 0 {
			c.Verdicts = append(c.Verdicts, total)
		}
	}
	for i := range c.Bars {
		b, y := &c.Bars[i], 100.0
		for _, v := range c.Verdicts {
			height := 100 * float64(b.byCode[v.Code]) / float64(c.Top)
			y -= height
			b.Segments = append(b.Segments, segment{verdictTotal{v.Code, b.byCode[v.Code]}, y, height})
		}
	}
}

// roundUp gives the least number from n, and from 1, that has one digit before its zeros.
func roundUp(n int64) int64 {
	unit := int64(1)
	for n > 10*unit {
		unit *= 10
	}
	return max((n+unit-1)/unit*unit, 1)
}
