package client

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"time"
)

// A Rotation says how a key is replaced.
type Rotation struct {
	// Grace is how long the old key goes on working: nil for the server's
	// default of 24 hours, and zero to revoke it at once.
	Grace *Duration `json:"grace,omitzero"`
	// One of these is the successor's life. With neither it is the one that the key was last given.
	ExpiresIn Duration  `json:"expires_in,omitzero"`
	ExpiresAt time.Time `json:"expires_at,omitzero"`
}

// RotateKey issues a successor with the key's name, settings and rate-limit
// bucket. A key that rotates itself with no grace cannot retry, since it is
// revoked. If no answer comes in the end, read the old key: its RotatedTo names
// a successor whose secret is lost, and which can be rotated in turn.
func (c *Client) RotateKey(ctx context.Context, id string, r Rotation) (IssuedKey, error) {
	return call[IssuedKey](ctx, c, request{method: http.MethodPost, route: "/v1/keys/{id}/rotate", id: id, body: r, keyed: true})
}

// RevealKey returns the secret of a key that was created as retrievable. Each
// call is recorded in the audit trail.
func (c *Client) RevealKey(ctx context.Context, id string) (Secret, error) {
	type revealed struct {
		Secret Secret `json:"key"`
	}
	v, err := call[revealed](ctx, c, request{method: http.MethodPost, route: "/v1/keys/{id}/reveal", id: id})
	if err == nil && v.Secret.Reveal() == "" {
		err = errors.New("POST /v1/keys/{id}/reveal: the answer holds no key")
	}
	return v.Secret, err
}

// resourceType is what may go into a route unescaped.
var resourceType = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,23}$`)

// RevokeResource revokes every key bound to r, in any account. It needs a
// master key. The count leaves out keys that were revoked already, even if by
// an attempt of this call whose answer was lost.
func (c *Client) RevokeResource(ctx context.Context, r Resource) (revoked int, err error) {
	if !resourceType.MatchString(r.Type) {
		return 0, errors.New("a resource's type is a word such as rest-api or llm-provider")
	}
	type outcome struct {
		Revoked int `json:"revoked"`
	}
	v, err := call[outcome](ctx, c, request{method: http.MethodDelete, route: "/v1/resources/" + r.Type + "/{id}", id: r.ID, repeatable: true})
	return v.Revoked, err
}
