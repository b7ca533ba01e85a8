package gateway

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// maxPageBytes bounds a page of changes, which cannot be cut as a snapshot can.
	maxPageBytes = 32 << 20

	// longestWrite is well over the time from the date on a key's record to the
	// last entry for that write, even one that deletes a full account.
	longestWrite = 10 * time.Minute
)

// outcome is what a gateway must be told of one key.
type outcome struct {
	id  key.ID
	key *Key  // nil to remove it
	at  int64 // the date of the latest entry that names it
}

// advance returns what g has yet to be told, and moves c past it.
func (r *journalRead) advance(ctx context.Context, g *Record, c *cursor) (Page, error) {
	outcomes, err := r.outcomes(ctx, g, c)
	if err != nil {
		return Page{}, err
	}
	var (
		page           = Page{More: r.partial}
		settled        = max(c.Settled, r.settled.UnixMilli())
		all, unsettled fingerprint
		size           int
	)
	for _, o := range outcomes {
		text, err := json.Marshal(o.key)
		if err != nil {
			return Page{}, err
		}
		size += len(text)
		sum := sha256.Sum256(append(text, o.id[:]...))
		if subtle.XORBytes(all[:], all[:], sum[:]); o.at > settled {
			subtle.XORBytes(unsettled[:], unsettled[:], sum[:])
		}
		if o.key == nil {
			page.Removed = append(page.Removed, o.id)
		} else {
			page.Keys = append(page.Keys, *o.key)
		}
	}
	switch {
	case all == c.Held:
		page.Keys, page.Removed = nil, nil
	case size > maxPageBytes:
		return Page{}, gone("too much has changed at once")
	}
	c.Settled, c.Held = settled, unsettled
	return page, nil
}

// outcomes has one outcome for each key of g that an entry after c.Settled names.
func (r *journalRead) outcomes(ctx context.Context, g *Record, c *cursor) ([]outcome, error) {
	latest := map[store.Change]int64{}
	var changes []store.Change
	for _, e := range r.entries {
		if at := e.At.UnixMilli(); at > c.Settled {
			if latest[e.Change] == 0 {
				changes = append(changes, e.Change)
			}
			latest[e.Change] = max(latest[e.Change], at)
		}
	}
	found, err := collect(ctx, changes, func(ctx context.Context, change store.Change) ([]outcome, error) {
		switch at := latest[change]; {
		case !change.KeyID.IsZero():
			return r.ofKey(ctx, g, change.KeyID, at)
		case change == store.CatalogChanged:
			return r.ofCatalog(ctx, g, at)
		case change.AccountID == key.NoAccount:
			return nil, r.checkGateway(ctx, g)
		case change.AccountID != "":
			return r.ofAccount(ctx, g, change.AccountID, at)
		case at >= c.Began:
			return nil, gone("every cache has been flushed")
		}
		return nil, nil
	})
	slices.SortFunc(found, func(a, b outcome) int {
		if a.id == b.id {
			return int(b.at - a.at)
		}
		return a.id.Compare(b.id)
	})
	return slices.CompactFunc(found, func(a, b outcome) bool { return a.id == b.id }), err
}

func (r *journalRead) checkGateway(ctx context.Context, g *Record) error {
	current, err := r.gateways.get(ctx, g.ID)
	switch {
	case err != nil:
		return err
	case current.Deleted():
		return store.ErrNotFound
	case scopeOf(&current) != scopeOf(g):
		return errRescoped
	}
	return nil
}

// ofKey says nothing of a key that g cannot have held, not even to remove it.
func (r *journalRead) ofKey(ctx context.Context, g *Record, id key.ID, at int64) ([]outcome, error) {
	bindings, err := r.bindings.get(ctx, id)
	mayHold := slices.ContainsFunc(bindings, func(b Binding) bool {
		return g.Serves(b.Resource) && (b.LeftAt.IsZero() || b.LeftAt.After(g.ScopedAt.Add(-longestWrite)))
	})
	// With no bindings at all, the key may have been bound before they were recorded.
	if err != nil || !mayHold && len(bindings) > 0 {
		return nil, err
	}
	k, err := r.keys.get(ctx, id)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, nil // its creation is still landing
	case err != nil || !g.Sees(k.AccountID):
		return nil, err
	case g.Serves(k.Resource):
		return r.judge(ctx, k, at)
	case mayHold:
		return []outcome{{id: id, at: at}}, nil
	}
	return nil, nil
}

func (r *journalRead) ofAccount(ctx context.Context, g *Record, id key.AccountID, at int64) (all []outcome, err error) {
	if !g.Sees(id) {
		return nil, nil
	}
	keys, err := r.accountKeys.get(ctx, id)
	for i := 0; err == nil && i < len(keys); i++ {
		k := keys[i]
		if longGone := k.Revoked() && k.RevokedAt.Add(longestWrite).UnixMilli() < at; g.Serves(k.Resource) && !longGone {
			var one []outcome
			one, err = r.judge(ctx, k, at)
			all = append(all, one...)
		}
	}
	return all, err
}

// ofCatalog tells g again of each key that has a role or a plan.
func (r *journalRead) ofCatalog(ctx context.Context, g *Record, at int64) ([]outcome, error) {
	keys, err := r.gatewayKeys.get(ctx, g.ID)
	if err != nil {
		return nil, err
	}
	return collect(ctx, keys, func(ctx context.Context, k key.Key) ([]outcome, error) {
		account, err := r.accounts.get(ctx, k.AccountID)
		if k.Revoked() || !g.Serves(k.Resource) || account.Plan == "" && len(k.Roles) == 0 {
			return nil, store.AbsentIsFine(err)
		}
		return r.judge(ctx, k, at)
	})
}

// judge gives the outcome for one of a gateway's own keys. A key that no request
// could pass with is removed, so a gateway has no flag to overlook.
func (r *journalRead) judge(ctx context.Context, k key.Key, at int64) ([]outcome, error) {
	account, err := r.accounts.get(ctx, k.AccountID)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	o := outcome{id: k.ID, at: at}
	if err != nil || account.Deleted() || account.Suspended || k.Status(r.began) != key.StatusActive {
		return []outcome{o}, nil
	}
	var catalog *key.Catalog
	grant := key.NewGrant(&k, account.Policy)
	if grant.NeedsCatalog() {
		if catalog, err = r.catalog.get(ctx, struct{}{}); err != nil {
			return nil, err
		}
	}
	if terms := grant.Under(catalog); account.Plan == "" || terms.Plan != nil {
		k.Sealed, k.Scopes = nil, terms.Scopes
		o.key = &Key{Key: k, Plan: terms.Plan, Limited: grant.Limited(terms)}
	}
	return []outcome{o}, nil
}
