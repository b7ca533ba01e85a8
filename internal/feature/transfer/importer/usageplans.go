package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"strings"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

// A usagePlan is one of AWS API Gateway's. It limits each of its keys by itself,
// where a plan of Keyhold's limits an account, so it becomes settings of the key.
type usagePlan struct {
	ID       string
	Throttle *struct {
		RateLimit  float64 // a second
		BurstLimit whole
	}
	Quota *struct {
		Limit  whole
		Period string
	}
}

func parseUsagePlans(raw []byte) (map[string]usagePlan, error) {
	if raw == nil {
		return nil, nil
	}
	errNotPlans := errors.New("--usage-plans takes a file with the JSON that 'aws apigateway get-usage-plans' prints")
	text, err := (&Reader{file: new(file)}).decode(bytes.NewReader(raw))
	if err != nil {
		return nil, errNotPlans
	}
	plans := map[string]usagePlan{}
	for decoder := json.NewDecoder(text); ; {
		var page struct{ Items []usagePlan }
		if err := decoder.Decode(&page); errors.Is(err, io.EOF) && len(plans) > 0 {
			return plans, nil
		} else if err != nil {
			return nil, errNotPlans
		}
		for _, p := range page.Items {
			if p.ID == "" || p.Quota != nil && periods[strings.ToLower(p.Quota.Period)] == "" || p.Throttle != nil && (p.Throttle.RateLimit < 0 || p.Throttle.RateLimit > 1e9) {
				return nil, errNotPlans
			}
			plans[p.ID] = p
		}
	}
}

// applyUsagePlans gives the key the lowest rate and the lowest quota of its plans.
func (d *draft) applyUsagePlans() error {
	c := d.given[fieldUsagePlans]
	for _, id := range parseList(c.text) {
		plan, ok := d.r.plans[id]
		switch {
		case d.r.plans == nil:
			return errors.New("names usage plans; pass --usage-plans with a file of what 'aws apigateway get-usage-plans' prints")
		case !ok:
			return errors.New("names a plan that is not in the file of --usage-plans")
		}
		d.r.notef("a key gets the lowest rate and quota of its usage plans; their stages, and the limits on single methods, are not carried over")
		if t := plan.Throttle; t != nil {
			limit := client.RateLimit{Limit: int64(t.RateLimit), Per: client.Duration(time.Second), Burst: int64(t.BurstLimit)}
			if t.RateLimit != math.Trunc(t.RateLimit) {
				limit.Limit, limit.Per = int64(math.Ceil(t.RateLimit*3600)), client.Duration(time.Hour)
			}
			if limit.Limit == 0 || limit.Burst == 0 {
				d.restrict(key.StatusDisabled)
				d.r.notef("a key whose usage plan lets no request through is imported as disabled")
			} else if d.RateLimit == nil || perSecond(limit) < perSecond(*d.RateLimit) {
				d.RateLimit = &limit
			}
		}
		if q := plan.Quota; q != nil {
			if b := (client.Budget{Amount: int64(q.Limit), Every: periods[strings.ToLower(q.Period)]}); d.Budget == nil || perDay(b) < perDay(*d.Budget) {
				d.setBudget(c, b)
			}
		}
	}
	return nil
}

func perSecond(l client.RateLimit) float64 { return float64(l.Limit) / time.Duration(l.Per).Seconds() }

func perDay(b client.Budget) float64 {
	days := map[client.Period]float64{client.PeriodDay: 1, client.PeriodWeek: 7, client.PeriodMonth: 30, "": math.Inf(1)}
	return float64(b.Amount) / days[b.Every]
}
