package client

import (
	"context"
	"iter"
	"time"
)

// A Usage totals one key's verdicts of one code, in one hour or day.
type Usage struct {
	AccountID string `json:"account_id,omitzero"` // only from [Client.ListAllUsage]

	Start time.Time `json:"start"`
	KeyID string    `json:"key_id"`
	Code  Code      `json:"code"`
	Count int64     `json:"count"`
	Cost  int64     `json:"cost"` // 0 for a refusal
}

// A UsageQuery chooses totals. They cover the hours that overlap From to To.
type UsageQuery struct {
	From     time.Time // zero for the midnight 30 days before To
	To       time.Time // not included; zero for the end of this hour
	By       Period    // PeriodHour, or PeriodDay if empty
	KeyID    string    // empty for every key
	PageSize int       // totals to a request, at most 1,000; 0 for the server's default
}

func (q UsageQuery) filters() map[string]string {
	filters := map[string]string{"by": string(q.By), "key_id": q.KeyID}
	for name, t := range map[string]time.Time{"from": q.From, "to": q.To} {
		if !t.IsZero() {
			filters[name] = t.UTC().Format(time.RFC3339Nano)
		}
	}
	return filters
}

// ListAccountUsage is ListUsage with the keys summed: one total for each period
// and code, whose KeyID is the nil UUID. q.KeyID must be empty.
func (c *Client) ListAccountUsage(ctx context.Context, accountID string, q UsageQuery) iter.Seq2[Usage, error] {
	filters := q.filters()
	filters["group"] = "account"
	return list[Usage](ctx, c, "/v1/accounts/{id}/usage", accountID, q.PageSize, filters)
}

// ListUsage yields an account's usage, newest first.
func (c *Client) ListUsage(ctx context.Context, accountID string, q UsageQuery) iter.Seq2[Usage, error] {
	return list[Usage](ctx, c, "/v1/accounts/{id}/usage", accountID, q.PageSize, q.filters())
}

// A UsageGroup says what [Client.ListAllUsage] keeps apart, beside periods and codes.
type UsageGroup string

// The groups. What is summed away is empty or, for a key, the nil UUID.
const (
	UsageByKey     UsageGroup = "key"
	UsageByAccount UsageGroup = "account"
	UsageByCode    UsageGroup = "code"
)

// ListAllUsage yields the usage of every account, deleted ones too. It needs a
// master key. An hour counts if it starts within the range, so ranges that
// adjoin never share one.
func (c *Client) ListAllUsage(ctx context.Context, q UsageQuery, group UsageGroup) iter.Seq2[Usage, error] {
	filters := q.filters()
	filters["group"] = string(group)
	return list[Usage](ctx, c, "/v1/usage", "", q.PageSize, filters)
}
