package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"
)

// A Plan is what an account may be on. Editing it reaches all its accounts at once.
type Plan struct {
	ID        string          `json:"id"`
	Name      *string         `json:"name"`
	Scopes    []string        `json:"scopes"` // a ceiling on every key of the account; nil for none
	MaxKeys   *int64          `json:"max_keys"`
	Metadata  json.RawMessage `json:"metadata"` // returned in each valid verdict
	Limits    []Limit         `json:"limits"`   // each account has buckets of its own
	Allowance *Allowance      `json:"allowance"`
	CreatedAt time.Time       `json:"created_at"`
	UpdatedAt time.Time       `json:"updated_at"`
	ETag      string          `json:"etag"` // for [PlanUpdate.IfMatch]
}

// A Limit is a named token bucket. A call takes from it what it has of its Unit.
type Limit struct {
	Name  string   `json:"name"`
	Unit  string   `json:"unit,omitzero"` // empty for "requests"
	Limit int64    `json:"limit"`
	Per   Duration `json:"per"`
	Burst int64    `json:"burst,omitzero"` // 0 for Limit
}

// An Allowance is credits for each period, counted from the account's billing
// anchor. It is spent before the balance, and does not carry over.
type Allowance struct {
	Amount int64  `json:"amount"`
	Every  Period `json:"every"`
}

// NewPlan describes a plan to create. Only ID is required.
type NewPlan struct {
	ID        string          `json:"id"`
	Name      string          `json:"name,omitzero"`
	Scopes    []string        `json:"scopes,omitzero"` // nil is no ceiling; empty allows no scope
	MaxKeys   int64           `json:"max_keys,omitzero"`
	Metadata  json.RawMessage `json:"metadata,omitempty"`
	Limits    []Limit         `json:"limits,omitzero"`
	Allowance *Allowance      `json:"allowance,omitzero"`
}

// A PlanUpdate changes the fields that are set. A list or an object is replaced whole.
type PlanUpdate struct {
	Name      Field[string]          `json:"name,omitzero"`
	Scopes    Field[[]string]        `json:"scopes,omitzero"`
	MaxKeys   Field[int64]           `json:"max_keys,omitzero"`
	Metadata  Field[json.RawMessage] `json:"metadata,omitzero"`
	Limits    Field[[]Limit]         `json:"limits,omitzero"`
	Allowance Field[Allowance]       `json:"allowance,omitzero"`

	// IfMatch is as in [KeyUpdate].
	IfMatch string `json:"-"`
}

// CreatePlan creates a plan. Like all calls on plans and roles, it needs a master key.
func (c *Client) CreatePlan(ctx context.Context, p NewPlan) (Plan, error) {
	return call[Plan](ctx, c, request{method: http.MethodPost, route: "/v1/plans", body: p, keyed: true})
}

// GetPlan reads a plan.
func (c *Client) GetPlan(ctx context.Context, id string) (Plan, error) {
	return call[Plan](ctx, c, request{method: http.MethodGet, route: "/v1/plans/{id}", id: id, repeatable: true})
}

// ListPlans yields the plans, by id.
func (c *Client) ListPlans(ctx context.Context) iter.Seq2[Plan, error] {
	return list[Plan](ctx, c, "/v1/plans", "", 0, nil)
}

// UpdatePlan changes a plan. Once it has returned, every node judges the keys of the plan's accounts by it.
func (c *Client) UpdatePlan(ctx context.Context, id string, u PlanUpdate) (Plan, error) {
	return call[Plan](ctx, c, request{method: http.MethodPatch, route: "/v1/plans/{id}", id: id, body: u, ifMatch: u.IfMatch})
}

// DeletePlan deletes a plan, or fails with [CodeInUse] if an account is on it.
func (c *Client) DeletePlan(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/plans/{id}", id: id, wait: searchTime})
	return err
}

// searchTime is how long a server may look for the users of a plan or a role.
const searchTime = 5 * time.Minute
