package key

import (
	"cmp"
	"slices"
)

// Terms are what the keys of one Class hold and are held to, given the plans
// and roles of one Catalog. They never change.
type Terms struct {
	Plan    *Offer   // nil if the account has none
	Scopes  []string // its own and its roles', as far as the plan allows
	Buckets []Bucket

	given       []string // the scopes before the plan's ceiling
	planMissing bool
	catalog     uint64 // its version
}

// NeedsCatalog reports whether the class names a plan or a role.
func (c *Class) NeedsCatalog() bool { return c.plan != "" || len(c.Roles) > 0 }

// Under returns the class's terms. They are worked out once for each catalog,
// which is how an edit to a plan reaches any number of keys at once. A role that
// the catalog lacks gives nothing, and a plan that it lacks refuses everything.
func (c *Class) Under(catalog *Catalog) *Terms {
	var version uint64
	if catalog != nil && c.NeedsCatalog() {
		version = catalog.version
	}
	t := c.terms.Load()
	if t == nil || t.catalog != version {
		t = c.workOut(catalog)
		t.catalog = version
		c.terms.Store(t)
	}
	return t
}

func (c *Class) workOut(catalog *Catalog) *Terms {
	t := &Terms{Plan: catalog.Find(Plan, c.plan), given: slices.Clip(c.Scopes)}
	t.planMissing = c.plan != "" && t.Plan == nil
	for _, id := range c.Roles {
		if role := catalog.Find(Role, id); role != nil {
			t.given = appendNew(t.given, role.Scopes...)
		}
	}
	plan := cmp.Or(t.Plan, &Offer{})
	switch {
	case t.planMissing:
	case plan.Scopes == nil:
		t.Scopes = t.given
	default:
		t.Scopes = scopesUnder(plan.Scopes, t.given)
	}

	add := func(ofAccount bool, limits ...NamedLimit) {
		for _, l := range limits {
			if !l.Rate.IsZero() {
				t.Buckets = append(t.Buckets, NewBucket(l, ofAccount))
			}
		}
	}
	add(false, NamedLimit{Rate: c.rateLimit})
	add(true, NamedLimit{Rate: c.accountRateLimit})
	for _, l := range plan.Limits {
		if !hasLimit(c.accountLimits, l.Name) {
			add(true, l)
		}
	}
	add(true, c.accountLimits...)
	add(false, c.limits...)
	return t
}

// Limited reports whether a call under these terms spends anything, which only a server can do.
func (g *Grant) Limited(t *Terms) bool {
	funds := g.Funds(t)
	return len(t.Buckets) > 0 || funds.Any()
}

// Funds names the balances that the key spends from.
func (g *Grant) Funds(t *Terms) Funds {
	f := Funds{Account: g.AccountID, KeyID: g.ID}
	l := g.Limits
	if l == nil {
		return f
	}
	f.Credits, f.Low = l.Credits, g.lowCredits
	if t.Plan != nil && !t.Plan.Allowance.IsZero() {
		f.Allowance = Quota{Allowance: t.Plan.Allowance, Anchor: l.anchor, Epoch: l.subscribed, Revision: t.Plan.UpdatedAt.UnixMicro()}
	}
	if f.Low == defaultLow {
		f.Low = (f.Allowance.Amount + 9) / 10
	}
	if l.budget != nil {
		f.Budget, f.BudgetID = l.budget.Quota(), l.budget.ID
	}
	return f
}

// Terms are those of a key that has nothing of its own, and Funds its balances.
func (a *Account) Terms(catalog *Catalog) (*Terms, Funds) {
	g := NewGrant(&Key{AccountID: a.ID}, a.Policy)
	t := g.Under(catalog)
	return t, g.Funds(t)
}
