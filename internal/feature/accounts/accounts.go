// Package accounts creates, lists, changes and deletes the operator's customers.
package accounts

import (
	"context"
	"maps"
	"reflect"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Store is what accounts need of a database.
type Store interface {
	store.Accounts
	store.Events
	store.Keys
	store.Offers
	Eraser
	idempotency.Store
}

// Service manages accounts.
type Service struct {
	service.Base
	Store    Store
	Keys     *keys.Service
	Webhooks *webhook.Service
}

// AccountExists is a reason for which a call is refused.
const AccountExists refusal.Reason = "account_exists"

// WithKeys is an account and the permission of each unrevoked key.
type WithKeys struct {
	key.Account
	Keys map[key.ID]key.Permission
}

// Create makes an account. An empty id becomes a UUID.
func (s *Service) Create(ctx context.Context, c authority.Caller, id key.AccountID, p *key.AccountPatch) (WithKeys, error) {
	if err := c.MustBeMaster("create accounts"); err != nil {
		return WithKeys{}, err
	}
	if id == "" {
		id = key.AccountID(c.Seed.UUID())
	}
	if a, done, err := s.resumeCreate(ctx, c, id); done {
		return a, err
	}
	e := s.NewEvent(c.Actor(), audit.AccountCreated, id, time.Time{})
	a := key.Account{ID: id, CreatedAt: key.Millis(e.At), UpdatedAt: e.At}
	p, err := s.resolve(ctx, p, &a, e.At)
	if err != nil {
		return WithKeys{}, err
	}
	a = p.Apply(a)
	if err := a.Validate(); err != nil {
		return WithKeys{}, err
	}
	e.ID, e.Changes = c.Seed.IDAt(a.CreatedAt), audit.AccountChanges(nil, &a)
	if err = s.Write(ctx, func(ctx context.Context) error { return s.Store.AddAccount(ctx, &a, e) }); err == nil {
		err = s.confirmPlan(ctx, p)
	}
	return WithKeys{a, map[key.ID]key.Permission{}},
		refusal.Instead(err, store.ErrTaken, refusal.New(AccountExists, "that account id is taken; the id of a deleted account stays taken"))
}

// Get reads an account.
func (s *Service) Get(ctx context.Context, c authority.Caller, id key.AccountID) (WithKeys, error) {
	a, err := s.Auth.Account(ctx, c, key.Management, id)
	if err != nil {
		return WithKeys{}, err
	}
	keys, err := s.Store.Permissions(ctx, id)
	return WithKeys{a, keys}, err
}

// Details is Account without the map of keys, which can be large.
func (s *Service) Details(ctx context.Context, c authority.Caller, id key.AccountID) (key.Account, error) {
	return s.Auth.Account(ctx, c, key.Management, id)
}

// Update changes the fields that p sets, if the account has one of the versions given.
func (s *Service) Update(ctx context.Context, c authority.Caller, id key.AccountID, p *key.AccountPatch, ifMatch ...key.Version) (key.Account, error) {
	if err := s.Auth.Admit(c, key.Management); err != nil {
		return key.Account{}, err
	}
	if !c.Sees(id) {
		return key.Account{}, authority.ErrNoAccount
	}
	if p.Metadata.Set || p.Notes.Set || p.ChangesPolicy() {
		if err := c.MustBeMaster("set an account's metadata, notes, plan, billing_anchor, limits, ratelimit, low_credits or suspended"); err != nil {
			return key.Account{}, err
		}
	}
	var after key.Account
	err := s.CommitInTurn(ctx, c, store.Change{AccountID: id}, func(ctx context.Context, c authority.Caller) (func(context.Context) error, error) {
		before, err := s.Auth.CurrentAccount(ctx, c, id)
		if err != nil {
			return nil, err
		}
		if !key.Precondition(ifMatch).Allows(before.Version()) {
			return nil, refusal.ErrChanged
		}
		e := s.NewEvent(c.Actor(), audit.AccountUpdated, id, before.UpdatedAt)
		p, err := s.resolve(ctx, p, &before, e.At)
		if err != nil {
			return nil, err
		}
		after = p.Apply(before)
		e.Changes, e.Idle = audit.AccountChanges(&before, &after), reflect.DeepEqual(before, after)
		after.UpdatedAt = e.At
		return func(ctx context.Context) error {
			// Like a revoke, a suspension waits for nothing.
			if len(ifMatch) == 0 && !e.Idle && reflect.DeepEqual(p, &key.AccountPatch{Suspended: key.To(true)}) {
				return s.Store.UpdateAccount(ctx, id, p, e)
			}
			return s.Store.UpdateAccountInTurn(ctx, &before, p, e)
		}, after.Validate()
	})
	if err == nil {
		err = s.confirmPlan(ctx, p)
	}
	return after, err
}

// Delete deletes an account and its webhooks, and revokes its keys.
// Calling it again finishes a deletion that was cut short.
func (s *Service) Delete(ctx context.Context, c authority.Caller, id key.AccountID) error {
	if err := c.MustBeMaster("delete accounts"); err != nil {
		return err
	}
	a, err := s.Auth.AnyAccount(ctx, c, id)
	if err != nil {
		return err
	}
	return s.Commit(ctx, store.Change{AccountID: id}, func(ctx context.Context) error {
		// The keys go before the mark, so that a deletion cut short leaves none
		// working in an account that looks gone. Those made meanwhile go after it.
		err := s.revokeAll(ctx, c, id)
		if err == nil {
			err = s.Store.DeleteAccount(ctx, &a, audit.DeleteAccount(&a, c.Actor(), s.Now()))
		}
		if err == nil {
			err = s.revokeAll(ctx, c, id)
		}
		if err == nil {
			err = s.Webhooks.RemoveAll(ctx, id)
		}
		return store.Unfinished(err)
	})
}

func (s *Service) revokeAll(ctx context.Context, c authority.Caller, id key.AccountID) error {
	keys, err := s.Store.Permissions(ctx, id)
	if err != nil {
		return err
	}
	return s.Keys.RevokeEach(ctx, c.Actor(), slices.Collect(maps.Keys(keys)))
}

// List lists the accounts that have not been deleted.
func (s *Service) List(ctx context.Context, c authority.Caller, p paging.Request) (paging.Page[key.Account], error) {
	if err := c.MustBeMaster("list accounts"); err != nil {
		return paging.Page[key.Account]{}, err
	}
	return paging.Read(paging.List[key.Account]{
		Name: "accounts",
		Read: func(after string, limit int) ([]key.Account, error) {
			if _, err := key.ParseAccountID(after); after != "" && err != nil {
				return nil, paging.ErrBadCursor
			}
			return s.Store.AllAccounts(ctx, key.AccountID(after), limit)
		},
		Position: func(a *key.Account) string { return string(a.ID) },
		Keep:     func(a *key.Account) bool { return !a.Deleted() },
	}, p)
}
