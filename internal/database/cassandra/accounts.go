package cassandra

import (
	"cmp"
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectAccount       = cql.Named("SelectAccount")
	selectFirstAccounts = cql.Named("SelectFirstAccounts")
	selectNextAccounts  = cql.Named("SelectNextAccounts")
	insertAccount       = cql.Named("InsertAccount")
	updateAccount       = cql.Named("UpdateAccount")
	deleteAccount       = cql.Named("DeleteAccount")
)

// AddAccount implements store.Accounts.
func (s *Store) AddAccount(ctx context.Context, a *key.Account, e *audit.Event) error {
	err := s.claim(ctx, "account "+string(a.ID), e.ID, e.At, func(ctx context.Context, _ claim) (claimState, error) {
		_, err := s.Account(ctx, a.ID)
		return heldIfFound(err)
	})
	if err != nil {
		return err
	}
	b := s.newBatch("AddAccount", e.At)
	b.add(insertAccount, a.ID, a.CreatedAt)
	b.patchAccount(a.ID, accountCreation(a), e.At)
	b.addEvent(e)
	return s.apply(ctx, b)
}

// UpdateAccount implements store.Accounts.
func (s *Store) UpdateAccount(ctx context.Context, id key.AccountID, p *key.AccountPatch, e *audit.Event) error {
	return s.updateAccount(ctx, id, p, e, func(write func() error) error { return write() })
}

// UpdateAccountInTurn implements store.Accounts. The turn ends before a policy
// is copied to the keys, which can take long and is right in any order.
func (s *Store) UpdateAccountInTurn(ctx context.Context, a *key.Account, p *key.AccountPatch, e *audit.Event) error {
	t := turn{name: "turn account " + string(a.ID), check: func(ctx context.Context) error {
		if stored, err := s.Account(ctx, a.ID); err != nil || stored.Version() != a.Version() {
			return cmp.Or(err, store.ErrChanged)
		}
		return nil
	}}
	return s.updateAccount(ctx, a.ID, p, e, func(write func() error) error { return s.inTurn(ctx, t, e.At, write) })
}

func (s *Store) updateAccount(ctx context.Context, id key.AccountID, p *key.AccountPatch, e *audit.Event, run func(write func() error) error) error {
	err := run(func() error {
		b := s.newBatch("UpdateAccount", e.At)
		b.patchAccount(id, p, e.At)
		b.addEvent(e)
		b.addChange(store.Change{AccountID: id}, s.config.Now())
		return s.apply(ctx, b)
	})
	if err != nil || !p.ChangesPolicy() {
		return err
	}
	return store.Unfinished(s.spreadPolicy(ctx, id))
}

// DeleteAccount implements store.Accounts.
func (s *Store) DeleteAccount(ctx context.Context, a *key.Account, e *audit.Event) error {
	b := s.newBatch("DeleteAccount", a.UpdatedAt)
	b.add(deleteAccount, a.DeletedAt, a.UpdatedAt, a.ID)
	b.addEvent(e)
	b.addChange(store.Change{AccountID: a.ID}, s.config.Now())
	return s.apply(ctx, b)
}

// accountCreation sets the fields of a that have a value.
func accountCreation(a *key.Account) *key.AccountPatch {
	return &key.AccountPatch{
		Name: ifAny(a.Name), Metadata: ifAny(a.Metadata), Notes: ifAny(a.Notes),
		Suspended: ifAny(a.Suspended), RateLimit: ifAny(a.RateLimit), Credits: ifAny(a.Credits), Subscription: ifSubscribed(a.Subscription),
	}
}

func (b batch) patchAccount(id key.AccountID, p *key.AccountPatch, at time.Time) {
	b.add(updateAccount, cell(p.Name), encoded(p.Metadata, encodeMetadata), cell(p.Notes), cell(p.Suspended), encoded(p.RateLimit, encodeRateLimit),
		cell(p.Credits), encoded(p.Subscription, encodeJSON), at, id)
}

type accountRow struct {
	a                       key.Account
	rateLimit, subscription string
	updatedAt               int64
}

func (r *accountRow) columns() []any {
	a := &r.a
	return args{&a.ID, &a.Name, &a.Metadata, &a.Notes, &a.Suspended, &r.rateLimit, (*int64)(&a.Credits), &r.subscription, &a.CreatedAt, &r.updatedAt, &a.DeletedAt, &a.ErasedAt}
}

func (r *accountRow) account() (_ key.Account, err error) {
	if r.a.CreatedAt.IsZero() {
		return key.Account{}, store.ErrNotFound
	}
	r.a.UpdatedAt = time.UnixMicro(r.updatedAt).UTC()
	r.a.RateLimit, err = decodeRateLimit(r.rateLimit)
	err = cmp.Or(err, decodeJSON(r.subscription, &r.a.Subscription))
	return r.a, err
}

// Account implements store.Accounts.
func (s *Store) Account(ctx context.Context, id key.AccountID) (key.Account, error) {
	var r accountRow
	if err := s.readRow(ctx, selectAccount, args{id}, r.columns()...); err != nil {
		return key.Account{}, err
	}
	return r.account()
}

// AllAccounts implements store.Accounts.
func (s *Store) AllAccounts(ctx context.Context, after key.AccountID, limit int) ([]key.Account, error) {
	return fill(after, limit, func(after key.AccountID, limit int) ([]accountRow, error) {
		if after == "" {
			return readRows[accountRow](ctx, s, selectFirstAccounts, limit)
		}
		return readRows[accountRow](ctx, s, selectNextAccounts, after, limit)
	}, func(r *accountRow) (key.AccountID, key.Account, error) {
		a, err := r.account()
		return r.a.ID, a, err
	})
}
