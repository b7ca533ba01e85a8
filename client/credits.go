package client

import (
	"context"
	"net/http"
	"time"
)

const creditsRoute = "/v1/accounts/{id}/credits"

// Credits is an account's balance, from which each valid verdict takes its cost.
type Credits struct {
	Metered   bool   `json:"metered"`   // false for an account without a balance or an allowance, whose calls are free
	Remaining *int64 `json:"remaining"` // what no node has reserved; nil unless Metered
	// Reserved is what nodes hold to spend from memory, spent or not. What is
	// left to spend lies between Remaining and Remaining plus Reserved.
	Reserved     int64      `json:"reserved"`
	Refill       *Refill    `json:"refill"`
	NextRefillAt *time.Time `json:"next_refill_at"`
	// Allowance is that of the account's plan. Remaining does not include it, and Reserved does.
	Allowance *Quota `json:"allowance"`
}

// A Quota is what is left of an allowance or a budget in its period.
type Quota struct {
	Amount    int64      `json:"amount"`
	Every     Period     `json:"every,omitzero"`
	Remaining int64      `json:"remaining"` // as in [Credits]
	Reserved  int64      `json:"reserved"`
	ResetsAt  *time.Time `json:"resets_at"`
}

// A Budget caps the cost that a key, its successors and its descendants spend
// together. Its periods are those of the calendar, in UTC.
type Budget struct {
	Amount int64  `json:"amount"`
	Every  Period `json:"every,omitzero"` // empty for one that never resets
}

// A KeyBudget is the state of a key's budget.
type KeyBudget struct {
	Budget    *Quota `json:"budget"`    // nil if the key has none
	Inherited bool   `json:"inherited"` // it was set on a key that this one descends from
}

// GetKeyBudget reads what is left of a key's budget.
func (c *Client) GetKeyBudget(ctx context.Context, id string) (KeyBudget, error) {
	return call[KeyBudget](ctx, c, request{method: http.MethodGet, route: "/v1/keys/{id}/budget", id: id, repeatable: true})
}

// A Refill raises a balance to Amount at the start of each period, and never lowers it.
type Refill struct {
	Amount int64  `json:"amount"`
	Every  Period `json:"every"`
}

// A Period is a span of time, in UTC.
type Period string

// The periods. A [Refill] takes a day or a month, a [UsageQuery] an hour or a day,
// and an [Allowance] or a [Budget] any but an hour.
const (
	PeriodHour  Period = "hour"
	PeriodDay   Period = "day"
	PeriodWeek  Period = "week"
	PeriodMonth Period = "month"
)

// A Balance replaces an account's credits.
type Balance struct {
	Remaining int64   `json:"remaining"`
	Refill    *Refill `json:"refill,omitzero"` // nil ends any refill
}

// A TopUp adds to an account's credits. Both fields are required.
type TopUp struct {
	Amount    int64  `json:"amount"`
	Reference string `json:"reference"` // such as an invoice's id; an account counts each once
}

// GetCredits reads an account's balance.
func (c *Client) GetCredits(ctx context.Context, accountID string) (Credits, error) {
	return call[Credits](ctx, c, request{method: http.MethodGet, route: creditsRoute, id: accountID, repeatable: true})
}

// SetCredits replaces an account's balance, and meters its keys from then on. It needs a master key.
func (c *Client) SetCredits(ctx context.Context, accountID string, b Balance) (Credits, error) {
	return call[Credits](ctx, c, request{method: http.MethodPut, route: creditsRoute, id: accountID, body: b, keyed: true})
}

// RemoveCredits drops an account's balance, so that its calls are free. It
// needs a master key.
func (c *Client) RemoveCredits(ctx context.Context, accountID string) (Credits, error) {
	return call[Credits](ctx, c, request{method: http.MethodDelete, route: creditsRoute, id: accountID, keyed: true})
}

// AddCredits adds to a balance that has been set. It needs a master key. After
// any error it is safe to call again with the same TopUp.
func (c *Client) AddCredits(ctx context.Context, accountID string, t TopUp) (Credits, error) {
	return call[Credits](ctx, c, request{method: http.MethodPost, route: creditsRoute + "/add", id: accountID, body: t, repeatable: true, keyed: true})
}
