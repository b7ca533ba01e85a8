package api

import (
	"cmp"
	"encoding/csv"
	"net/http"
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

func (a *API) usage(c *call) (any, error) {
	var (
		q         usage.Query
		by, group string
	)
	p, err := c.paging()
	err = cmp.Or(err, param(c, "from", &q.From, parseMoment), param(c, "to", &q.To, parseMoment),
		param(c, "by", &by, oneOf("hour", "day")), param(c, "key_id", &q.KeyID, key.ParseID),
		param(c, "group", &group, oneOf("key", "account")))
	if q.Hourly, q.WholeAccount = by == "hour", group == "account"; err != nil {
		return nil, err
	}
	if c.gin.NegotiateFormat(jsonType, csvType) == csvType {
		if p != (paging.Request{}) {
			return nil, key.Invalid("", "CSV holds the whole range, so it takes no limit or cursor")
		}
		return nil, a.usageCSV(c, q)
	}
	page, err := a.Features.Usage.Report(c.ctx, c.caller, c.accountID(), q, p)
	return viewPage(page, viewTotal), err
}

// parseMoment reads a time, or a date as its midnight UTC.
func parseMoment(s string) (time.Time, error) {
	if len(s) == len(time.DateOnly) {
		s += "T00:00:00Z"
	}
	return key.ParseTime(s)
}

// usageCSV streams the totals. The status waits for the first row, so that a
// refusal is still a problem; a later failure breaks the connection, so that
// part of a report never passes for all of it.
func (a *API) usageCSV(c *call, q usage.Query) error {
	var out *csv.Writer
	start := func() {
		if out == nil {
			c.gin.Header("Content-Type", csvType+"; charset=utf-8")
			c.gin.Writer.WriteHeaderNow()
			out = csv.NewWriter(c.gin.Writer)
			_ = out.Write([]string{"start", "key_id", "code", "count", "cost"}) // a failure shows at the next
		}
	}
	err := a.Features.Usage.Each(c.ctx, c.caller, c.accountID(), q, func(t usage.Total) bool {
		start()
		return out.Write([]string{
			t.Start.Format(timeLayout), t.KeyID.String(), textCell(t.Code), strconv.FormatInt(t.Count, 10), strconv.FormatInt(t.Cost, 10),
		}) == nil
	})
	if err != nil && out != nil {
		a.Log.Warn("a usage report was cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
	if err == nil {
		start()
		out.Flush()
	}
	return err
}

// textCell keeps a spreadsheet from taking a cell for a formula.
func textCell(s string) string {
	if s != "" && strings.ContainsAny(s[:1], "=+-@\t\r") {
		return "'" + s
	}
	return s
}
