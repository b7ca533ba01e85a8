package api

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/session"
)

type portalLinkView struct {
	URL       string  `json:"url"`
	ExpiresAt instant `json:"expires_at"`
}

func (a *API) createPortalLink(c *call) (any, error) {
	v := session.Visit{AccountID: c.accountID()}
	err := c.decode(fields{
		"permission":  optional(&v.Permission, parsed(key.ParsePermission)),
		"user":        optional(&v.User, text),
		"environment": optional(&v.Environment, parsed(oneOf(key.Live, key.Test))),
		"scopes":      optional(&v.Scopes, scopes),
		"roles":       optional(&v.Roles, roles),
		"ratelimit":   optional(&v.RateLimit, rateLimit),
		"metadata":    optional(&v.Metadata, key.ParseMetadata),
	})
	if err != nil {
		return nil, err
	}
	link, err := a.Features.Sessions.CreatePortalLink(c.ctx, c.caller, v)
	return portalLinkView{a.Dashboard.PortalURL(link.Secret), instant(link.ExpiresAt)}, err
}
