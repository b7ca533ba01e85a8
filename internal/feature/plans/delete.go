package plans

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Delete removes a plan that no account is on, or a role that no unrevoked key
// has. Nothing lists those, so it reads every account or every key.
//
// The offer is closed while it is searched for the second time, so that it is
// given to nobody behind the search. The first spares one that is in use that.
func (s *Service) Delete(ctx context.Context, c authority.Caller, kind key.OfferKind, id string) error {
	if _, err := s.Get(ctx, c, kind, id); err != nil {
		return err
	}
	if err := s.refuseIfUsed(ctx, kind, id); err != nil {
		return err
	}
	return s.Write(ctx, func(ctx context.Context) error {
		until := key.Millis(s.Now().Add(service.ChangeTimeout))
		closing := func(until time.Time) editor {
			return func(o *key.Offer, _ int, e *audit.Event) error {
				if o.ClosedUntil, e.Idle = until, true; o.Deleted {
					return notFound(kind)
				}
				return nil
			}
		}
		if _, err := s.edit(ctx, c, kind, id, closing(until)); err != nil {
			return err
		}
		if err := s.refuseIfUsed(ctx, kind, id); err != nil {
			_, _ = s.edit(ctx, c, kind, id, closing(time.Time{})) // or else it opens when its time is up
			return err
		}
		_, err := s.edit(ctx, c, kind, id, func(o *key.Offer, _ int, e *audit.Event) error {
			switch {
			case o.Deleted:
				return notFound(kind)
			case o.ClosedUntil.IsZero():
				return refusal.New(InUse, "another deletion has just found the %s in use", kind)
			}
			e.Type, e.Changes, *o = kinds[kind].deleted, changes(o, nil), key.Offer{Kind: kind, ID: id, Deleted: true}
			return nil
		})
		return err
	})
}

func (s *Service) refuseIfUsed(ctx context.Context, kind key.OfferKind, id string) error {
	return EachUse(ctx, s.Store, kind, func(offer, user string) error {
		if offer == id {
			return refusal.New(InUse, "the %s is in use, by %s for one", kind, user)
		}
		return nil
	})
}

// EachUse visits each account's plan, or each role of each key. It passes over
// the accounts that are deleted and the keys that are revoked.
func EachUse(ctx context.Context, s Store, kind key.OfferKind, visit func(offer, user string) error) error {
	if kind == key.Plan {
		return paging.Each(ctx, s.AllAccounts, func(a *key.Account) key.AccountID { return a.ID }, func(a *key.Account) error {
			if a.Plan == "" || a.Deleted() {
				return nil
			}
			return visit(a.Plan, "account "+string(a.ID))
		})
	}
	return paging.Each(ctx, s.ScanGrants, func(row *store.StoredGrant) key.Digest { return row.Digest }, func(row *store.StoredGrant) (err error) {
		if g := row.Grant; g != nil && g.Status(time.Time{}) != key.StatusRevoked {
			for _, role := range g.Roles {
				err = cmp.Or(err, visit(role, "key "+g.ID.String()))
			}
		}
		return err
	})
}

// Check reports each account and key that names an offer which is not there.
func Check(ctx context.Context, s Store, report func(subject, problem string)) error {
	catalog, err := store.Catalog(ctx, s)
	for _, kind := range []key.OfferKind{key.Plan, key.Role} {
		if err != nil {
			break
		}
		err = EachUse(ctx, s, kind, func(offer, user string) (err error) {
			if catalog.Find(kind, offer) == nil {
				// It may have been made since the catalog was read.
				if catalog, err = store.Catalog(ctx, s); err == nil && catalog.Find(kind, offer) == nil {
					report(user, fmt.Sprintf("has the %s %s, which does not exist: create it, or take it away", kind, offer))
				}
			}
			return err
		})
	}
	return err
}
