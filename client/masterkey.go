package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// NewMasterKey describes a master key to create. Every field is optional, and
// means what it does in [NewKey].
type NewMasterKey struct {
	Name        string    `json:"name,omitzero"`
	DisplayName string    `json:"display_name,omitzero"`
	AllowedIPs  []string  `json:"allowed_ips,omitzero"`
	ExpiresIn   Duration  `json:"expires_in,omitzero"`
	ExpiresAt   time.Time `json:"expires_at,omitzero"`
}

// CreateMasterKey issues a key that may do everything, in every account. It needs a master key.
func (c *Client) CreateMasterKey(ctx context.Context, k NewMasterKey) (IssuedKey, error) {
	return call[IssuedKey](ctx, c, request{method: http.MethodPost, route: "/v1/master-keys", body: k, keyed: true})
}

// ListMasterKeys yields the master keys. It needs a master key.
func (c *Client) ListMasterKeys(ctx context.Context, q KeyQuery) iter.Seq2[Key, error] {
	return list[Key](ctx, c, "/v1/master-keys", "", q.PageSize, q.filters())
}
