package service

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Catalog returns the plans and roles as they are now, and never a stale copy.
func (b Base) Catalog(ctx context.Context) (*key.Catalog, error) {
	catalog, stale, err := b.Cache.Catalog(ctx, b.Now(), b.Auth.Store)
	if stale {
		return nil, store.ErrUnavailable
	}
	return catalog, err
}

// Offered refuses, as the fault of a field, a plan or a role that cannot be given.
func (b Base) Offered(ctx context.Context, kind key.OfferKind, field string, ids ...string) error {
	if len(ids) == 0 {
		return nil
	}
	catalog, err := b.Catalog(ctx)
	if err != nil {
		return err
	}
	for _, id := range ids {
		if _, err := key.ParseLabel(id); err != nil {
			return key.Blame(field, err)
		}
		if o := catalog.Find(kind, id); o == nil {
			return key.Invalid(field, "names a %s that does not exist", kind)
		} else if b.Now().Before(o.ClosedUntil) {
			return key.Invalid(field, "names a %s that is being deleted", kind)
		}
	}
	return nil
}

// Terms returns what an account is held to, and the balances that it spends from.
func (b Base) Terms(ctx context.Context, a *key.Account) (_ *key.Terms, _ key.Funds, err error) {
	var catalog *key.Catalog
	if a.Plan != "" {
		catalog, err = b.Catalog(ctx)
	}
	terms, funds := a.Terms(catalog)
	return terms, funds, err
}
