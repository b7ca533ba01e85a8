// Package plans creates, changes and deletes the plans that accounts are on and
// the roles that keys have.
package plans

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Offers holds the plans and roles.
type Offers interface {
	store.Offers
	// PutOffer writes o whole if what Offers lists still has the VersionOfAll that
	// was read, and returns store.ErrChanged if not. Such writes take effect one at a time.
	PutOffer(ctx context.Context, read key.Version, o *key.Offer, e *audit.Event) error
}

// Store is what plans and roles need of a database.
type Store interface {
	Offers
	store.Accounts
	store.GrantScanner
	store.Events
}

// Service manages plans and roles.
type Service struct {
	service.Base
	Store Store
}

// The reasons for which a call is refused.
const (
	PlanExists refusal.Reason = "plan_exists"
	RoleExists refusal.Reason = "role_exists"
	TooMany    refusal.Reason = "catalog_limit"
	InUse      refusal.Reason = "in_use"
)

// kinds has what differs between plans and roles.
var kinds = map[key.OfferKind]struct {
	most                      int
	exists                    refusal.Reason
	created, updated, deleted audit.EventType
}{
	key.Plan: {key.MaxPlans, PlanExists, audit.PlanCreated, audit.PlanUpdated, audit.PlanDeleted},
	key.Role: {key.MaxRoles, RoleExists, audit.RoleCreated, audit.RoleUpdated, audit.RoleDeleted},
}

func notFound(kind key.OfferKind) error {
	return refusal.New(refusal.NotFound, "there is no such %s", kind)
}

// All lists the offers of a kind, by id.
func (s *Service) All(ctx context.Context, c authority.Caller, kind key.OfferKind) ([]*key.Offer, error) {
	if err := c.MustBeMaster("read plans and roles"); err != nil {
		return nil, err
	}
	catalog, err := store.Catalog(ctx, s.Store)
	if err != nil {
		return nil, err
	}
	return catalog.All(kind), nil
}

// List is All, a page at a time.
func (s *Service) List(ctx context.Context, c authority.Caller, kind key.OfferKind, p paging.Request) (paging.Page[*key.Offer], error) {
	all, err := s.All(ctx, c, kind)
	if err != nil {
		return paging.Page[*key.Offer]{}, err
	}
	return paging.Read(paging.List[*key.Offer]{
		Name: string(kind) + "s",
		Read: func(after string, limit int) ([]*key.Offer, error) {
			rest := slices.DeleteFunc(slices.Clone(all), func(o *key.Offer) bool { return o.ID <= after })
			return rest[:min(limit, len(rest))], nil
		},
		Position: func(o **key.Offer) string { return (*o).ID },
	}, p)
}

// Get reads a plan or a role.
func (s *Service) Get(ctx context.Context, c authority.Caller, kind key.OfferKind, id string) (key.Offer, error) {
	all, err := s.All(ctx, c, kind)
	if i := slices.IndexFunc(all, func(o *key.Offer) bool { return o.ID == id }); i >= 0 {
		return *all[i], nil
	}
	return key.Offer{}, cmp.Or(err, notFound(kind))
}

// Of returns what an account is held to: its plan, and the limits that its keys share.
func (s *Service) Of(ctx context.Context, c authority.Caller, id key.AccountID) (*key.Terms, error) {
	if err := c.Holds(key.Billing); err != nil {
		return nil, err
	}
	a, err := s.Auth.CurrentAccount(ctx, c, id)
	if err != nil {
		return nil, err
	}
	terms, _, err := s.Terms(ctx, &a)
	return terms, err
}

// Create makes a plan or a role.
func (s *Service) Create(ctx context.Context, c authority.Caller, kind key.OfferKind, id string, p *key.OfferPatch) (key.Offer, error) {
	if err := c.MustBeMaster("create plans and roles"); err != nil {
		return key.Offer{}, err
	}
	if id == "" {
		return key.Offer{}, key.Invalid("id", "is required")
	}
	return s.edit(ctx, c, kind, id, func(o *key.Offer, others int, e *audit.Event) error {
		switch {
		case !o.Deleted && s.madeBy(ctx, c, o):
			e.Idle = true
			return nil
		case !o.Deleted:
			return refusal.New(kinds[kind].exists, "a %s with that id exists", kind)
		case others >= kinds[kind].most:
			return refusal.New(TooMany, "a deployment is limited to %d %ss", kinds[kind].most, kind)
		}
		*o = p.Apply(key.Offer{Kind: kind, ID: id, CreatedAt: key.Millis(e.At)})
		e.ID, e.Type, e.Changes = c.Seed.IDAt(o.CreatedAt), kinds[kind].created, changes(nil, o)
		return o.Validate()
	})
}

// madeBy reports whether an earlier try of c's call made o.
func (s *Service) madeBy(ctx context.Context, c authority.Caller, o *key.Offer) bool {
	if !c.Seed.Retried {
		return false
	}
	_, err := s.Store.Event(ctx, key.NoAccount, c.Seed.IDAt(o.CreatedAt))
	return err == nil
}

// Update changes the fields that p sets. Once it has returned, every key that the
// offer bears on is judged by the new ones.
func (s *Service) Update(ctx context.Context, c authority.Caller, kind key.OfferKind, id string, p *key.OfferPatch, ifMatch key.Precondition) (key.Offer, error) {
	if err := c.MustBeMaster("change plans and roles"); err != nil {
		return key.Offer{}, err
	}
	return s.edit(ctx, c, kind, id, func(o *key.Offer, _ int, e *audit.Event) error {
		before := *o
		switch *o = p.Apply(before); {
		case before.Deleted:
			return notFound(kind)
		case !ifMatch.Allows(before.Version()):
			return refusal.ErrChanged
		}
		e.Changes, e.Idle = changes(&before, o), o.Version() == before.Version()
		return o.Validate()
	})
}

// An editor changes an offer, which is Deleted if there is none, and completes the
// event. others is how many more there are of its kind.
type editor func(o *key.Offer, others int, e *audit.Event) error

func (s *Service) edit(ctx context.Context, c authority.Caller, kind key.OfferKind, id string, change editor) (o key.Offer, err error) {
	err = s.CommitInTurn(ctx, c, store.CatalogChanged, func(ctx context.Context, c authority.Caller) (func(context.Context) error, error) {
		offers, err := s.Store.Offers(ctx)
		if err != nil {
			return nil, err
		}
		o = key.Offer{Deleted: true}
		others := 0
		for _, stored := range offers {
			if stored.Kind == kind && stored.ID == id {
				o = stored
			} else if stored.Kind == kind && !stored.Deleted {
				others++
			}
		}
		e := s.NewEvent(c.Actor(), kinds[kind].updated, key.NoAccount, o.UpdatedAt)
		err = change(&o, others, e)
		o.UpdatedAt = e.At
		return func(ctx context.Context) error { return s.Store.PutOffer(ctx, key.VersionOfAll(offers), &o, e) }, err
	})
	return o, err
}

// changes compares two states of an offer, either of which may be nil. An event
// has no other place for the offer's id, so that is always there.
func changes(before, after *key.Offer) audit.Changes {
	audited := func(o *key.Offer) (settings, id any) {
		if o == nil {
			return nil, nil
		}
		return o.OfferSettings, o.ID
	}
	from, fromID := audited(before)
	to, toID := audited(after)
	changes := audit.Diff(from, to)
	changes[string(cmp.Or(before, after).Kind)+"_id"] = audit.Change{From: key.Encode(fromID), To: key.Encode(toID)}
	return changes
}

// Restore adds an offer of an export unless there is one of its id, and returns the one that stands.
func (s *Service) Restore(ctx context.Context, c authority.Caller, exported key.Offer, dryRun bool) (_ key.Offer, created bool, _ error) {
	kind := exported.Kind
	here, err := s.Get(ctx, c, kind, exported.ID)
	if refused, ok := errors.AsType[*refusal.Error](err); !ok || refused.Reason != refusal.NotFound {
		return here, false, err
	}
	if dryRun {
		return exported, true, nil
	}
	here, err = s.edit(ctx, c, kind, exported.ID, func(o *key.Offer, others int, e *audit.Event) error {
		if created, e.Idle = o.Deleted, !o.Deleted; !created {
			return nil
		}
		if others >= kinds[kind].most {
			return refusal.New(TooMany, "a deployment is limited to %d %ss", kinds[kind].most, kind)
		}
		*o = exported
		e.Type, e.Changes = kinds[kind].created, changes(nil, o)
		return nil
	})
	return here, created, err
}
