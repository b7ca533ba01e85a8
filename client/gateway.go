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

// A GatewayType says which keys a gateway gets.
type GatewayType string

// A self-hosted gateway gets the keys bound to its APIs. An AI gateway gets the
// keys of one account that are bound to any LLM provider.
const (
	GatewaySelfHosted GatewayType = "self-hosted"
	GatewayAI         GatewayType = "ai"
)

// A Gateway is a program that holds a copy of some keys and judges them itself.
type Gateway struct {
	ID        string      `json:"id"`
	Type      GatewayType `json:"type"`
	APIs      []string    `json:"apis"`
	AccountID *string     `json:"account_id"` // nil for a self-hosted gateway
	KeyID     string      `json:"key_id"`     // its own newest key
	CreatedAt time.Time   `json:"created_at"`
	UpdatedAt time.Time   `json:"updated_at"`
}

// An IssuedGateway is a new gateway with its key, which the server gives only this once.
type IssuedGateway struct {
	Gateway
	Secret Secret `json:"key"`
}

// NewGateway describes a gateway to create.
type NewGateway struct {
	ID        string      `json:"id,omitzero"` // empty for a UUID
	Type      GatewayType `json:"type"`
	APIs      []string    `json:"apis,omitzero"`       // ids of rest-api resources, for a self-hosted gateway
	AccountID string      `json:"account_id,omitzero"` // for an AI gateway
}

// A GatewayUpdate changes the fields that are set. The list is replaced whole.
type GatewayUpdate struct {
	APIs Field[[]string] `json:"apis,omitzero"`
}

// A GatewayQuery adjusts a list of gateways.
type GatewayQuery struct {
	PageSize int // 0 for the server's default
}

// CreateGateway makes a gateway and its key. It needs a master key.
func (c *Client) CreateGateway(ctx context.Context, g NewGateway) (IssuedGateway, error) {
	return call[IssuedGateway](ctx, c, request{method: http.MethodPost, route: "/v1/gateways", body: g, keyed: true})
}

// GetGateway reads a gateway. It needs a master key.
func (c *Client) GetGateway(ctx context.Context, id string) (Gateway, error) {
	return call[Gateway](ctx, c, request{method: http.MethodGet, route: "/v1/gateways/{id}", id: id, repeatable: true})
}

// ListGateways yields the gateways. It needs a master key.
func (c *Client) ListGateways(ctx context.Context, q GatewayQuery) iter.Seq2[Gateway, error] {
	return list[Gateway](ctx, c, "/v1/gateways", "", q.PageSize, nil)
}

// UpdateGateway changes a gateway and returns it. It needs a master key.
func (c *Client) UpdateGateway(ctx context.Context, id string, u GatewayUpdate) (Gateway, error) {
	return call[Gateway](ctx, c, request{method: http.MethodPatch, route: "/v1/gateways/{id}", id: id, body: u})
}

// DeleteGateway deletes a gateway for good and revokes its own key. It needs a master key.
func (c *Client) DeleteGateway(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/gateways/{id}", id: id, repeatable: true})
	return err
}

// A SyncQuery asks for a gateway's next page of keys.
type SyncQuery struct {
	Cursor    string        // of the last page; empty begins a snapshot
	Wait      time.Duration // for a change, up to a minute; it is added to the client's time-out
	Algorithm string        // the only hash wanted of keys that have it; empty for all
}

// A SyncPage says which keys to store, in place of any with the same id, and which to drop.
type SyncPage struct {
	Keys    []SyncedKey `json:"data"`
	Removed []string    `json:"removed"`
	Cursor  string      `json:"cursor"`
	HasMore bool        `json:"has_more"` // the next call has more to say at once
}

// A SyncedKey is what a gateway knows of a key that can pass.
type SyncedKey struct {
	ID           string            `json:"id"`
	AccountID    string            `json:"account_id"`
	Hashes       map[string]string `json:"hashes"` // algorithm to hexadecimal digest of the whole key
	Kind         Kind              `json:"kind"`
	Environment  Environment       `json:"environment"`
	Permission   Permission        `json:"permission"`
	Name         *string           `json:"name"`
	Scopes       []string          `json:"scopes"`
	Resource     Resource          `json:"resource"`
	Operations   []string          `json:"operations"`
	AllowedIPs   []string          `json:"allowed_ips"`
	Metadata     json.RawMessage   `json:"metadata"`
	ExpiresAt    *time.Time        `json:"expires_at"`
	Plan         string            `json:"plan,omitzero"`
	PlanMetadata json.RawMessage   `json:"plan_metadata,omitempty"`
	Limited      bool              `json:"limited"` // limits, credits or a budget apply, which only the server can spend
}

// SyncGateway reads a page of a gateway's keys, as that gateway or a master.
// After [CodeCursorGone], start again without a cursor. A [Verifier] does all this by itself.
func (c *Client) SyncGateway(ctx context.Context, id string, q SyncQuery) (SyncPage, error) {
	return c.syncGateway(ctx, id, q, 0)
}

// syncGateway, given a grace, makes one try that may outlast its wait by so much.
func (c *Client) syncGateway(ctx context.Context, id string, q SyncQuery, grace time.Duration) (SyncPage, error) {
	query := url.Values{"cursor": {q.Cursor}, "wait": {q.Wait.Round(time.Millisecond).String()}}
	if q.Algorithm != "" {
		query.Set("algorithm", q.Algorithm)
	}
	r := request{method: http.MethodGet, route: "/v1/gateways/{id}/sync/api-keys", id: id, query: query, repeatable: true, wait: max(q.Wait, 0)}
	if grace > 0 {
		r.repeatable, r.tryTimeout = false, r.wait+grace
	}
	page, err := call[SyncPage](ctx, c, r)
	if err == nil && page.Cursor == "" {
		return SyncPage{}, errors.New("GET /v1/gateways/{id}/sync/api-keys: the answer is not a page of keys")
	}
	return page, err
}
