package api

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

func (a *API) rotateKey(c *call) (any, error) {
	grace := keys.DefaultGrace
	if err := c.decode(fields{"grace": optional(&grace, parsed(key.ParseDuration))}); err != nil {
		return nil, err
	}
	return a.issued(a.Features.Keys.Rotate(c.ctx, c.caller, c.keyID(), grace))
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
