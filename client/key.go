package client

import (
	"context"
	"encoding/json"
	"iter"
	"net/http"
	"time"
)

// A Key is all that the server knows of a key, which does not include its secret.
type Key struct {
	ID          string          `json:"id"`
	AccountID   *string         `json:"account_id"` // nil for a master key
	Kind        Kind            `json:"kind"`
	Environment Environment     `json:"environment"`
	Permission  Permission      `json:"permission"`
	Name        *string         `json:"name"`
	DisplayName *string         `json:"display_name"`
	CreatedBy   *string         `json:"created_by"`
	ExternalRef *string         `json:"external_ref"`
	Scopes      []string        `json:"scopes"`
	Roles       []string        `json:"roles"`
	Resource    *Resource       `json:"resource"`
	Operations  []string        `json:"operations"`
	AllowedIPs  []string        `json:"allowed_ips"` // CIDR ranges; empty allows every address
	RateLimit   *RateLimit      `json:"ratelimit"`
	Limits      []Limit         `json:"limits"`
	Budget      *Budget         `json:"budget"`
	Metadata    json.RawMessage `json:"metadata"`
	Retrievable bool            `json:"retrievable"`
	Enabled     bool            `json:"enabled"`
	Masked      string          `json:"masked"` // enough of the secret to recognise it; safe to show
	Status      Status          `json:"status"`
	Source      string          `json:"source"` // "local" or "external"
	CreatedAt   time.Time       `json:"created_at"`
	UpdatedAt   time.Time       `json:"updated_at"`
	ExpiresAt   *time.Time      `json:"expires_at"`
	RevokedAt   *time.Time      `json:"revoked_at"`
	LastUsedAt  *time.Time      `json:"last_used_at"`
	RotatedTo   *string         `json:"rotated_to"`
	ParentID    *string         `json:"parent_id"` // the key that made it, or that it succeeds
	ETag        string          `json:"etag"`      // for [KeyUpdate.IfMatch]
}

// An IssuedKey is a new key with its secret, which the server gives only this
// once unless the key is retrievable.
type IssuedKey struct {
	Key
	Secret Secret `json:"key"`
}

// NewKey describes a key to create. Only Permission is required. When an
// account's key is the creator, the new key inherits the restrictions left out
// here. Resource, RateLimit, Limits, Metadata and CreatedBy need a master key.
type NewKey struct {
	Permission  Permission      `json:"permission,omitzero"`
	Name        string          `json:"name,omitzero"` // URL-safe, and unique among the account's current keys
	DisplayName string          `json:"display_name,omitzero"`
	Kind        Kind            `json:"kind,omitzero"`        // empty for secret
	Environment Environment     `json:"environment,omitzero"` // empty for live
	Scopes      []string        `json:"scopes,omitzero"`      // nil is left out; empty asks for none
	Roles       []string        `json:"roles,omitzero"`       // inherited only if Scopes is left out too
	Resource    *Resource       `json:"resource,omitzero"`
	Operations  []string        `json:"operations,omitzero"`  // such as "GET /orders/{id}"; nil for all
	AllowedIPs  []string        `json:"allowed_ips,omitzero"` // addresses or CIDR ranges
	ExpiresIn   Duration        `json:"expires_in,omitzero"`  // this or ExpiresAt; with neither the key does not expire
	ExpiresAt   time.Time       `json:"expires_at,omitzero"`
	RateLimit   *RateLimit      `json:"ratelimit,omitzero"`
	Limits      []Limit         `json:"limits,omitzero"`
	Budget      *Budget         `json:"budget,omitzero"`      // it needs a full key or a master key
	Retrievable bool            `json:"retrievable,omitzero"` // lets RevealKey give the secret again
	Metadata    json.RawMessage `json:"metadata,omitempty"`   // a JSON object, returned in each valid verdict
	CreatedBy   string          `json:"created_by,omitzero"`
	ExternalRef string          `json:"external_ref,omitzero"`
}

// A KeyUpdate changes the fields that are set. A list or an object is replaced
// whole. Null in ExpiresAt removes the expiry.
type KeyUpdate struct {
	Permission  Field[Permission]      `json:"permission,omitzero"`
	Name        Field[string]          `json:"name,omitzero"`
	DisplayName Field[string]          `json:"display_name,omitzero"`
	Scopes      Field[[]string]        `json:"scopes,omitzero"`
	Roles       Field[[]string]        `json:"roles,omitzero"`
	Resource    Field[Resource]        `json:"resource,omitzero"`
	Operations  Field[[]string]        `json:"operations,omitzero"`
	AllowedIPs  Field[[]string]        `json:"allowed_ips,omitzero"`
	ExpiresIn   Field[Duration]        `json:"expires_in,omitzero"`
	ExpiresAt   Field[time.Time]       `json:"expires_at,omitzero"`
	RateLimit   Field[RateLimit]       `json:"ratelimit,omitzero"`
	Limits      Field[[]Limit]         `json:"limits,omitzero"`
	Budget      Field[Budget]          `json:"budget,omitzero"`
	Metadata    Field[json.RawMessage] `json:"metadata,omitzero"`
	CreatedBy   Field[string]          `json:"created_by,omitzero"`
	ExternalRef Field[string]          `json:"external_ref,omitzero"`
	Enabled     Field[bool]            `json:"enabled,omitzero"`

	// IfMatch, unless empty, is the ETag that the key must still have. If it has
	// changed, nothing is done and the error has CodePreconditionFailed.
	IfMatch string `json:"-"`
}

// A KeyQuery shapes a list of keys.
type KeyQuery struct {
	Status   Status // empty for every status
	PageSize int    // keys to a request, at most 1,000; 0 for the server's default
}

func (q KeyQuery) filters() map[string]string { return map[string]string{"status": string(q.Status)} }

// CreateKey issues a key in an account.
func (c *Client) CreateKey(ctx context.Context, accountID string, k NewKey) (IssuedKey, error) {
	return call[IssuedKey](ctx, c, request{method: http.MethodPost, route: "/v1/accounts/{id}/keys", id: accountID, body: k, keyed: true})
}

// GetKey reads a key by its id.
func (c *Client) GetKey(ctx context.Context, id string) (Key, error) {
	return call[Key](ctx, c, request{method: http.MethodGet, route: "/v1/keys/{id}", id: id, repeatable: true})
}

// LookupKey reads a key by its secret.
func (c *Client) LookupKey(ctx context.Context, secret Secret) (Key, error) {
	return call[Key](ctx, c, bySecret("/v1/keys/lookup", secret))
}

// ListKeys yields an account's keys, newest first.
func (c *Client) ListKeys(ctx context.Context, accountID string, q KeyQuery) iter.Seq2[Key, error] {
	return list[Key](ctx, c, "/v1/accounts/{id}/keys", accountID, q.PageSize, q.filters())
}

// ListAllKeys yields the keys of every account, and the master keys. It needs a master key.
func (c *Client) ListAllKeys(ctx context.Context, q KeyQuery) iter.Seq2[Key, error] {
	return list[Key](ctx, c, "/v1/keys", "", q.PageSize, q.filters())
}

// UpdateKey changes a key and returns it.
func (c *Client) UpdateKey(ctx context.Context, id string, u KeyUpdate) (Key, error) {
	return call[Key](ctx, c, request{method: http.MethodPatch, route: "/v1/keys/{id}", id: id, body: u, ifMatch: u.IfMatch})
}

// RevokeKey ends a key, master keys included, for good. Once it has returned
// without an error no node accepts the key. Revoking a key again is no error.
func (c *Client) RevokeKey(ctx context.Context, id string) (Key, error) {
	return call[Key](ctx, c, request{method: http.MethodDelete, route: "/v1/keys/{id}", id: id, repeatable: true})
}

// RevokeKeyBySecret is [Client.RevokeKey] for a caller who has the secret and not the id.
func (c *Client) RevokeKeyBySecret(ctx context.Context, secret Secret) (Key, error) {
	return call[Key](ctx, c, bySecret("/v1/keys/revoke", secret))
}

func bySecret(route string, secret Secret) request {
	return request{method: http.MethodPost, route: route, body: map[string]string{"key": secret.Reveal()}, sendsKeys: true, repeatable: true}
}
