package api

import "github.com/keyhold/keyhold/internal/core/key"

func (a *API) createAccount(c *call) (any, error) {
	var (
		id key.AccountID
		p  key.AccountPatch
	)
	f := accountFields(&p)
	f["id"] = optional(&id, parsed(key.ParseAccountID))
	if err := c.decode(f); err != nil {
		return nil, err
	}
	account, err := a.Features.Accounts.Create(c.ctx, c.caller, id, &p)
	return c.viewAccountWithKeys(&account), err
}

func (a *API) getAccount(c *call) (any, error) {
	account, err := a.Features.Accounts.Get(c.ctx, c.caller, c.accountID())
	return c.viewAccountWithKeys(&account), err
}

func (a *API) updateAccount(c *call) (any, error) {
	var p key.AccountPatch
	f := accountFields(&p)
	f["suspended"] = settable(&p.Suspended, boolean)
	if err := c.decode(f); err != nil {
		return nil, err
	}
	ifMatch, err := c.ifMatch()
	if err != nil {
		return nil, err
	}
	account, err := a.Features.Accounts.Update(c.ctx, c.caller, c.accountID(), &p, ifMatch...)
	return c.viewAccount(&account), err
}

func (a *API) deleteAccount(c *call) (any, error) {
	erase, err := c.flag("erase")
	if err != nil {
		return nil, err
	}
	view, remove := deletedAccountView{deletedView{string(c.accountID()), true}, erase}, a.Features.Accounts.Delete
	if view.Erased {
		remove = a.Features.Accounts.Erase
	}
	return view, remove(c.ctx, c.caller, c.accountID())
}

func (a *API) listAccounts(c *call) (any, error) {
	p, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, err := a.Features.Accounts.List(c.ctx, c.caller, p)
	return viewPage(page, c.viewAccount), err
}

func (a *API) me(c *call) (any, error) {
	me, err := a.Features.Keys.Me(c.ctx, c.caller)
	return viewIdentity(&me), err
}
