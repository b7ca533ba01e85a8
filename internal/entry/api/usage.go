package api

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

const csvType = "text/csv"

type totalView struct {
	Start instant `json:"start"`
	KeyID key.ID  `json:"key_id"`
	Code  string  `json:"code"`
	Count int64   `json:"count"`
	Cost  int64   `json:"cost"`
}

func viewTotal(t *usage.Total) totalView {
	return totalView{instant(t.Start), t.KeyID, t.Code, t.Count, t.Cost}
}

var totalColumns = []string{"start", "key_id", "code", "count", "cost"}

func totalCells(t *usage.Total) []string {
	return []string{t.Start.Format(timeLayout), t.KeyID.String(), textCell(t.Code), strconv.FormatInt(t.Count, 10), strconv.FormatInt(t.Cost, 10)}
}

// usageQuery is what both usage routes are asked.
type usageQuery struct {
	usage.Query
	group  usage.Group
	paging paging.Request
	csv    bool
}

func (c *call) usageQuery(groups ...usage.Group) (q usageQuery, err error) {
	var by string
	q.group, q.csv = usage.ByKey, c.gin.NegotiateFormat(jsonType, csvType) == csvType
	q.paging, err = c.paging()
	err = cmp.Or(err, param(c, "from", &q.From, parseMoment), param(c, "to", &q.To, parseMoment),
		param(c, "by", &by, oneOf("hour", "day")), param(c, "key_id", &q.KeyID, key.ParseID), param(c, "group", &q.group, oneOf(groups...)))
	if q.Hourly = by == "hour"; err == nil && q.csv && q.paging != (paging.Request{}) {
		err = key.Invalid("", "CSV holds the whole range, so it takes no limit or cursor")
	}
	return q, err
}

func (a *API) usage(c *call) (any, error) {
	q, err := c.usageQuery(usage.ByKey, usage.ByAccount)
	if q.WholeAccount = q.group == usage.ByAccount; err != nil {
		return nil, err
	}
	if q.csv {
		return nil, a.writeCSV(c, totalColumns, func(write func([]string) bool) error {
			return a.Features.Usage.Each(c.ctx, c.caller, c.accountID(), q.Query, func(t usage.Total) bool { return write(totalCells(&t)) })
		})
	}
	page, err := a.Features.Usage.Report(c.ctx, c.caller, c.accountID(), q.Query, q.paging)
	return viewPage(page, viewTotal), err
}

func (a *API) allUsage(c *call) (any, error) {
	q, err := c.usageQuery(usage.ByKey, usage.ByAccount, usage.ByCode)
	if err != nil {
		return nil, err
	}
	if q.csv {
		return nil, a.writeCSV(c, append([]string{"account_id"}, totalColumns...), func(write func([]string) bool) error {
			return a.Features.Usage.EachOfAll(c.ctx, c.caller, q.Query, q.group, func(t usage.Tally) bool {
				return write(append([]string{textCell(string(t.Account))}, totalCells(&t.Total)...))
			})
		})
	}
	type tallyView struct {
		AccountID *key.AccountID `json:"account_id"`
		totalView
	}
	page, err := a.Features.Usage.ReportAll(c.ctx, c.caller, q.Query, q.group, q.paging)
	return viewPage(page, func(t *usage.Tally) tallyView { return tallyView{orNull(t.Account), viewTotal(&t.Total)} }), err
}

// parseMoment reads a time, or a date as its midnight UTC. A plus that was not
// escaped reaches here as a space.
func parseMoment(s string) (time.Time, error) {
	if len(s) == len(time.DateOnly) {
		s += "T00:00:00Z"
	}
	return key.ParseTime(strings.Replace(s, " ", "+", 1))
}
