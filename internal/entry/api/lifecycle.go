package api

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

func (a *API) rotateKey(c *call) (any, error) {
	in := keys.Rotation{Grace: keys.DefaultGrace}
	err := c.decode(fields{
		"grace":      optional(&in.Grace, parsed(key.ParseDuration)),
		"expires_in": optional(&in.ExpiresIn, parsed(parseLifetime)),
		"expires_at": optional(&in.ExpiresAt, parsed(key.ParseTime)),
	})
	if err != nil {
		return nil, err
	}
	if in.ExpiresIn != 0 && !in.ExpiresAt.IsZero() {
		return nil, key.Invalid("expires_at", "give expires_in or expires_at, not both")
	}
	return a.issued(a.Features.Keys.Rotate(c.ctx, c.caller, c.keyID(), in))
}

func (a *API) revealKey(c *call) (any, error) {
	if err := c.decode(nil); err != nil {
		return nil, err
	}
	secret, err := a.Features.Keys.Reveal(c.ctx, c.caller, c.keyID())
	return map[string]string{"key": secret.Reveal()}, err
}

func (a *API) revokeResource(c *call) (any, error) {
	r, err := key.ParseResource(c.gin.Param("type"), c.gin.Param("id"))
	if err != nil {
		return nil, err
	}
	revoked, err := a.Features.Keys.RevokeResource(c.ctx, c.caller, r)
	return struct {
		key.Resource
		Revoked int `json:"revoked"`
	}{r, revoked}, err
}
