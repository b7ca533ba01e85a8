package api

import (
	"cmp"
	"context"
	"strings"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

func (a *API) issueKey(c *call) (any, error) {
	var in keys.NewKey
	f := keyFields(&in.Settings)
	f["kind"] = optional(&in.Kind, parsed(oneOf(key.SecretKind, key.Publishable)))
	f["environment"] = optional(&in.Environment, parsed(oneOf(key.Live, key.Test)))
	f["retrievable"] = optional(&in.Retrievable, boolean)
	if err := c.decode(f); err != nil {
		return nil, err
	}
	return a.issued(a.Features.Keys.Issue(c.ctx, c.caller, c.accountID(), in))
}

func (a *API) issueMasterKey(c *call) (any, error) {
	var in keys.Settings
	if err := c.decode(masterKeyFields(&in)); err != nil {
		return nil, err
	}
	return a.issued(a.Features.Keys.IssueMaster(c.ctx, c.caller, in))
}

func (a *API) getKey(c *call) (any, error) {
	return a.oneKey(a.Features.Keys.Get(c.ctx, c.caller, authority.KeyRef{ID: c.keyID()}))
}

func (a *API) updateKey(c *call) (_ any, err error) {
	var in keys.Update
	if in.IfMatch, err = c.ifMatch(); err != nil {
		return nil, err
	}
	f := keyFields(&in.Settings)
	f["enabled"] = settable(&in.Enabled, boolean)
	for _, fixed := range []string{"kind", "environment", "retrievable"} {
		f[fixed] = func([]byte) error { return key.Invalid("", "never changes: create another key") }
	}
	if err := c.decode(f); err != nil {
		return nil, err
	}
	return a.oneKey(a.Features.Keys.Update(c.ctx, c.caller, c.keyID(), in))
}

func (a *API) lookUpKey(c *call) (any, error) {
	ref, err := c.bySecret()
	if err != nil {
		return nil, err
	}
	return a.oneKey(a.Features.Keys.Get(c.ctx, c.caller, ref))
}

// bySecret reads a body that names a key by its secret.
func (c *call) bySecret() (authority.KeyRef, error) {
	var presented key.Field[key.Secret]
	err := c.decode(fields{"key": settable(&presented, secret)})
	if err == nil && !presented.Set {
		err = errKeyRequired
	}
	return authority.KeyRef{Secret: presented.Value}, err
}

var errKeyRequired = key.Invalid("key", "is required")

func secret(raw []byte) (key.Secret, error) {
	s, err := text(raw)
	return key.Secret(strings.TrimSpace(s)), err
}

func (a *API) listAccountKeys(c *call) (any, error) {
	return a.listKeys(c, func(ctx context.Context, caller authority.Caller, f keys.Filter, p paging.Request) (paging.Page[key.Key], error) {
		return a.Features.Keys.List(ctx, caller, c.accountID(), f, p)
	})
}

func (a *API) listAllKeys(c *call) (any, error) { return a.listKeys(c, a.Features.Keys.ListAll) }

func (a *API) listMasterKeys(c *call) (any, error) { return a.listKeys(c, a.Features.Keys.ListMasters) }

// lister is a method of feature.Service that pages through Ts, filtered by an F.
type lister[F, T any] func(context.Context, authority.Caller, F, paging.Request) (paging.Page[T], error)

func (a *API) listKeys(c *call, list lister[keys.Filter, key.Key]) (any, error) {
	var f keys.Filter
	p, err := c.paging()
	err = cmp.Or(err, param(c, "status", &f.Status, oneOf(key.StatusActive, key.StatusDisabled, key.StatusExpired, key.StatusRevoked)))
	if err != nil {
		return nil, err
	}
	page, err := list(c.ctx, c.caller, f, p)
	return viewPage(page, a.viewKey), err
}

func (a *API) oneKey(k key.Key, err error) (any, error) { return a.viewKey(&k), err }

func (a *API) issued(issued keys.Issued, err error) (any, error) {
	view := a.viewKey(&issued.Key)
	view.Key = issued.Secret.Reveal()
	return view, err
}
