package client

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"net/http"
	"net/url"
	"time"
)

// An Account is a customer, and owns keys.
type Account struct {
	ID            string          `json:"id"`
	Name          *string         `json:"name"`
	Metadata      json.RawMessage `json:"metadata"`       // the customer can read it
	Notes         *string         `json:"notes,omitzero"` // only a master key is shown them
	RateLimit     *RateLimit      `json:"ratelimit"`
	Plan          *string         `json:"plan"`
	BillingAnchor *time.Time      `json:"billing_anchor"`
	Limits        []Limit         `json:"limits"`
	LowCredits    *int64          `json:"low_credits"`
	Suspended     bool            `json:"suspended"`
	CreatedAt     time.Time       `json:"created_at"`
	UpdatedAt     time.Time       `json:"updated_at"`
	ETag          string          `json:"etag"` // for [AccountUpdate.IfMatch]
	// APIKeys maps the id of each key that is not revoked to its permission. It is nil in a list.
	APIKeys map[string]Permission `json:"api_keys,omitzero"`
}

// NewAccount describes an account to create. Every field is optional.
type NewAccount struct {
	ID        string          `json:"id,omitzero"` // your own id for the customer; empty for a UUID
	Name      string          `json:"name,omitzero"`
	Metadata  json.RawMessage `json:"metadata,omitempty"` // a JSON object, which the customer can read
	Notes     string          `json:"notes,omitzero"`     // for the operator alone
	RateLimit *RateLimit      `json:"ratelimit,omitzero"` // for all of the account's keys together

	Plan          string    `json:"plan,omitzero"`
	BillingAnchor time.Time `json:"billing_anchor,omitzero"` // from which its allowance's periods count; zero for when it gets a plan
	Limits        []Limit   `json:"limits,omitzero"`         // they replace the plan's of the same name
	LowCredits    *int64    `json:"low_credits,omitzero"`    // for account.credits_low; nil for a tenth of the allowance
}

// An AccountUpdate changes the fields that are set. All but Name need a master key.
type AccountUpdate struct {
	Name      Field[string]          `json:"name,omitzero"`
	Metadata  Field[json.RawMessage] `json:"metadata,omitzero"`
	Notes     Field[string]          `json:"notes,omitzero"`
	RateLimit Field[RateLimit]       `json:"ratelimit,omitzero"`
	Suspended Field[bool]            `json:"suspended,omitzero"`

	Plan          Field[string]    `json:"plan,omitzero"`
	BillingAnchor Field[time.Time] `json:"billing_anchor,omitzero"`
	Limits        Field[[]Limit]   `json:"limits,omitzero"`
	LowCredits    Field[int64]     `json:"low_credits,omitzero"`

	// IfMatch is as in [KeyUpdate].
	IfMatch string `json:"-"`
}

// An AccountQuery shapes a list of accounts.
type AccountQuery struct {
	PageSize int // accounts to a request, at most 1,000; 0 for the server's default
}

// CreateAccount creates an account. It needs a master key.
func (c *Client) CreateAccount(ctx context.Context, a NewAccount) (Account, error) {
	if keyShape.MatchString(a.ID) {
		return Account{}, errors.New("a key's secret was given as the account's id, and was not sent")
	}
	return call[Account](ctx, c, request{method: http.MethodPost, route: "/v1/accounts", body: a, keyed: true})
}

// GetAccount reads an account.
func (c *Client) GetAccount(ctx context.Context, id string) (Account, error) {
	return call[Account](ctx, c, request{method: http.MethodGet, route: "/v1/accounts/{id}", id: id, repeatable: true})
}

// ListAccounts yields every account. It needs a master key.
func (c *Client) ListAccounts(ctx context.Context, q AccountQuery) iter.Seq2[Account, error] {
	return list[Account](ctx, c, "/v1/accounts", "", q.PageSize, nil)
}

// UpdateAccount changes an account and returns it.
func (c *Client) UpdateAccount(ctx context.Context, id string, u AccountUpdate) (Account, error) {
	return call[Account](ctx, c, request{method: http.MethodPatch, route: "/v1/accounts/{id}", id: id, body: u, ifMatch: u.IfMatch})
}

// DeleteAccount revokes all of an account's keys and retires its id for good.
// It needs a master key. Deleting an account again is no error.
func (c *Client) DeleteAccount(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/accounts/{id}", id: id, repeatable: true})
	return err
}

// EraseAccount is DeleteAccount, and also removes names, metadata, notes and users'
// ids from the account, its keys and its events. It may have been deleted earlier.
func (c *Client) EraseAccount(ctx context.Context, id string) error {
	query := url.Values{"erase": {"true"}}
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/accounts/{id}", id: id, query: query, repeatable: true})
	return err
}
