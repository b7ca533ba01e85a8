package api

import "github.com/keyhold/keyhold/internal/core/key"

func (a *API) flushCache(c *call) (any, error) {
	var id key.ID
	if err := c.decode(fields{"key_id": optional(&id, parsed(key.ParseID))}); err != nil {
		return nil, err
	}
	return struct {
		Flushed bool    `json:"flushed"`
		KeyID   *key.ID `json:"key_id"`
	}{true, orNull(id)}, a.Features.Keys.FlushCache(c.ctx, c.caller, id)
}
