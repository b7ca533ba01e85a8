package api

import (
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

func (a *API) revokeKey(c *call) (any, error) { return a.revoke(c, authority.KeyRef{ID: c.keyID()}) }

func (a *API) revokeBySecret(c *call) (any, error) {
	ref, err := c.bySecret()
	if err != nil {
		return nil, err
	}
	return a.revoke(c, ref)
}

type cascadeView struct {
	Revoked    []key.ID     `json:"revoked"`
	NotRevoked []sparedView `json:"not_revoked"`
	Webhooks   []key.ID     `json:"webhooks"`
}

type sparedView struct {
	ID   key.ID         `json:"id"`
	Code refusal.Reason `json:"code"`
}

func (a *API) revoke(c *call, ref authority.KeyRef) (any, error) {
	cascade, err := c.flag("cascade")
	if err != nil {
		return nil, err
	}
	if !cascade {
		return a.oneKey(a.Features.Keys.Revoke(c.ctx, c.caller, ref))
	}
	root, out, err := a.Features.Cascade.Revoke(c.ctx, c.caller, ref)
	view := cascadeView{orEmpty(out.Revoked), []sparedView{}, []key.ID{}}
	for _, s := range out.Spared {
		view.NotRevoked = append(view.NotRevoked, sparedView{s.ID, s.Reason})
	}
	for _, w := range out.Webhooks {
		view.Webhooks = append(view.Webhooks, w.ID)
	}
	return struct {
		keyView
		Cascade cascadeView `json:"cascade"`
	}{a.viewKey(&root), view}, err
}

func (a *API) listDependents(c *call) (any, error) {
	d, err := a.Features.Cascade.Dependents(c.ctx, c.caller, c.keyID())
	return struct {
		Keys     []keyView     `json:"keys"`
		Webhooks []webhookView `json:"webhooks"`
	}{viewEach(d.Keys, a.viewKey), viewEach(d.Webhooks, viewWebhook)}, err
}
