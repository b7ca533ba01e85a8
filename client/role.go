package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// A Role is a set of scopes that keys hold beside their own.
type Role struct {
	ID        string    `json:"id"`
	Name      *string   `json:"name"`
	Scopes    []string  `json:"scopes"`
	CreatedAt time.Time `json:"created_at"`
	UpdatedAt time.Time `json:"updated_at"`
	ETag      string    `json:"etag"` // for [RoleUpdate.IfMatch]
}

// NewRole describes a role to create. Only ID is required.
type NewRole struct {
	ID     string   `json:"id"`
	Name   string   `json:"name,omitzero"`
	Scopes []string `json:"scopes,omitzero"`
}

// A RoleUpdate changes the fields that are set. The list is replaced whole.
type RoleUpdate struct {
	Name   Field[string]   `json:"name,omitzero"`
	Scopes Field[[]string] `json:"scopes,omitzero"`

	// IfMatch is as in [KeyUpdate].
	IfMatch string `json:"-"`
}

// CreateRole creates a role.
func (c *Client) CreateRole(ctx context.Context, r NewRole) (Role, error) {
	return call[Role](ctx, c, request{method: http.MethodPost, route: "/v1/roles", body: r, keyed: true})
}

// GetRole reads a role.
func (c *Client) GetRole(ctx context.Context, id string) (Role, error) {
	return call[Role](ctx, c, request{method: http.MethodGet, route: "/v1/roles/{id}", id: id, repeatable: true})
}

// ListRoles yields the roles, by id.
func (c *Client) ListRoles(ctx context.Context) iter.Seq2[Role, error] {
	return list[Role](ctx, c, "/v1/roles", "", 0, nil)
}

// UpdateRole changes a role. Once it has returned, every key that has the role holds its new scopes.
func (c *Client) UpdateRole(ctx context.Context, id string, u RoleUpdate) (Role, error) {
	return call[Role](ctx, c, request{method: http.MethodPatch, route: "/v1/roles/{id}", id: id, body: u, ifMatch: u.IfMatch})
}

// DeleteRole deletes a role, or fails with [CodeInUse] if an unrevoked key has it.
func (c *Client) DeleteRole(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/roles/{id}", id: id, wait: searchTime})
	return err
}
