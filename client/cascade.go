package client

import (
	"context"
	"net/http"
	"net/url"
)

// Dependents is what hangs on a key: whoever held its secret may hold these too.
type Dependents struct {
	Keys     []Key     `json:"keys"`     // the unrevoked ones that a cascade would reach, parents first
	Webhooks []Webhook `json:"webhooks"` // made by the key or by those
}

// A CascadedKey is a key that was revoked with those that hang on it.
type CascadedKey struct {
	Key
	Cascade Cascade `json:"cascade"`
}

// A Cascade is what a revoke did beyond its first key.
type Cascade struct {
	Revoked    []string    `json:"revoked"` // by this attempt, parents first
	NotRevoked []SparedKey `json:"not_revoked"`
	Webhooks   []string    `json:"webhooks"` // made by the keys; they go on until [Client.DeleteWebhook]
}

// A SparedKey is one that the caller may not stop, and that still works.
type SparedKey struct {
	ID   string `json:"id"`
	Code Code   `json:"code"`
}

// KeyDependents lists what hangs on a key.
func (c *Client) KeyDependents(ctx context.Context, id string) (Dependents, error) {
	return call[Dependents](ctx, c, request{method: http.MethodGet, route: "/v1/keys/{id}/dependents", id: id, repeatable: true})
}

// RevokeKeyCascade is [Client.RevokeKey] for a key that has leaked. It also
// revokes the other keys of its rotation chain, the keys that descend from any
// of them, and the successors that they obtained by rotating other keys.
func (c *Client) RevokeKeyCascade(ctx context.Context, id string) (CascadedKey, error) {
	return cascading(ctx, c, request{method: http.MethodDelete, route: "/v1/keys/{id}", id: id, repeatable: true})
}

// RevokeKeyCascadeBySecret is [Client.RevokeKeyCascade] for a caller who has the secret and not the id.
func (c *Client) RevokeKeyCascadeBySecret(ctx context.Context, secret Secret) (CascadedKey, error) {
	return cascading(ctx, c, bySecret("/v1/keys/revoke", secret))
}

func cascading(ctx context.Context, c *Client, r request) (CascadedKey, error) {
	r.query = url.Values{"cascade": {"true"}}
	return call[CascadedKey](ctx, c, r)
}
