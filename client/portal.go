package client

import (
	"context"
	"encoding/json"
	"net/http"
	"time"
)

// NewPortalLink describes a customer's visit to the dashboard. The visitor is
// judged as a key with these settings, and the keys they make inherit them.
// Only Permission is required.
type NewPortalLink struct {
	Permission  Permission      `json:"permission"`
	User        string          `json:"user,omitzero"`        // named in events, and the CreatedBy of their keys
	Environment Environment     `json:"environment,omitzero"` // empty for live, which also reaches test keys
	Scopes      []string        `json:"scopes,omitzero"`
	Roles       []string        `json:"roles,omitzero"`
	RateLimit   *RateLimit      `json:"ratelimit,omitzero"`
	Metadata    json.RawMessage `json:"metadata,omitempty"`
}

// A PortalLink signs in whoever opens it first, so its URL is a secret.
type PortalLink struct {
	URL       Secret    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// CreatePortalLink makes a link to an account's dashboard that is good once,
// for 10 minutes. It needs a master key.
func (c *Client) CreatePortalLink(ctx context.Context, accountID string, l NewPortalLink) (PortalLink, error) {
	return call[PortalLink](ctx, c, request{method: http.MethodPost, route: "/v1/accounts/{id}/portal-links", id: accountID, body: l, keyed: true})
}
