package storetest

import (
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/testkit"
)

func oneWriteOfTheCatalogWins(f Fixture) {
	read := func() ([]key.Offer, key.Version) {
		offers, err := f.Store.Offers(f.Context())
		f.Must(err)
		return slices.DeleteFunc(slices.Clone(offers), func(o key.Offer) bool { return o.Deleted }), key.VersionOfAll(offers)
	}
	_, empty := read()
	e := f.Event(audit.PlanCreated, time.Time{}, time.Now())
	plan := key.Offer{Kind: key.Plan, ID: "pro", CreatedAt: key.Millis(e.At), UpdatedAt: e.At, OfferSettings: key.OfferSettings{
		Name: "Pro", Scopes: []string{}, MaxKeys: 3, Metadata: `{"a":"<b>"}`, Limits: someLimits, Allowance: key.Allowance{Amount: 5, Every: key.Weekly},
	}}
	f.OneWins(func(int) error {
		return refusal.Instead(f.Store.PutOffer(f.Context(), empty, &plan, e), store.ErrChanged, store.ErrTaken)
	})
	offers, one := read()
	f.Same("stored", offers, []key.Offer{plan})
	f.Same("an empty ceiling is still one", len(offers) == 1 && offers[0].Scopes != nil, true)

	e = f.Event(audit.PlanDeleted, e.At, time.Now())
	f.Must(f.Store.PutOffer(f.Context(), one, &key.Offer{Kind: key.Plan, ID: "pro", UpdatedAt: e.At, Deleted: true}, e))
	offers, _ = read()
	f.Same("after the deletion", len(offers), 0)
}

var someLimits = []key.NamedLimit{{Name: "tpm", Unit: "tokens", Rate: key.RateLimit{Limit: 9, Per: time.Minute, Burst: 4}}}

func whatAKeySpendsReachesItsGrant(f Fixture) {
	k, e := f.Draft(time.Now(), key.Settings{Roles: []string{"reader"}, Limits: someLimits})
	k.Budget = key.Budget{Allowance: key.Allowance{Amount: 500}, ID: k.ID, SetAt: e.At, ByOperator: true, Inherited: true}
	f.Must(f.Store.AddKey(f.Context(), k, e))
	f.Same("stored and listed", []key.Key{*f.Read(k.ID), f.listed(1)[0]}, []key.Key{*k, *k})

	e = f.Event(audit.AccountUpdated, f.ReadAccount().UpdatedAt, time.Now())
	bought := key.Subscription{Plan: "pro", BillingAnchor: key.Millis(e.At), Since: e.At, Limits: someLimits, LowCredits: new(int64(7))}
	f.Must(f.Store.UpdateAccount(f.Context(), f.Account, &key.AccountPatch{Subscription: key.To(bought)}, e))
	f.Same("the account's", f.ReadAccount().Subscription, bought)
	catalog := key.NewCatalog([]key.Offer{{Kind: key.Plan, ID: "pro", OfferSettings: key.OfferSettings{Allowance: key.Allowance{Amount: 1, Every: key.Daily}}}})
	for _, k := range []*key.Key{k, f.Add(key.Settings{})} {
		g, err := f.Store.Grant(f.Context(), k.Digest)
		testkit.Check(f.T, err)
		want := key.NewGrant(k, key.Policy{Subscription: bought})
		f.Same("funds", g.Funds(g.Under(catalog)), want.Funds(want.Under(catalog)))
		f.Same("buckets and roles", []any{g.Under(catalog).Buckets, g.Roles}, []any{want.Under(catalog).Buckets, k.Roles})
	}

	f.Must(f.Update(k, key.Patch{Roles: key.To([]string(nil)), Limits: key.To([]key.NamedLimit(nil)), Budget: key.To(key.Budget{})}, time.Now()))
	cleared := f.Read(k.ID)
	f.Same("cleared", []any{len(cleared.Roles), len(cleared.Limits), cleared.Budget}, []any{0, 0, key.Budget{}})
}
