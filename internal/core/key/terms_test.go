package key

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestPeriodsEnd(t *testing.T) {
	at := func(s string) time.Time {
		moment, err := time.Parse("2006-01-02 15", s)
		if err != nil {
			t.Fatal(err)
		}
		return moment
	}
	for _, c := range []struct {
		every            Period
		anchor, now, end string
	}{
		{Monthly, "2030-01-31 09", "2030-01-31 09", "2030-02-28 09"},
		{Monthly, "2030-01-31 09", "2030-02-28 08", "2030-02-28 09"},
		{Monthly, "2030-01-31 09", "2030-02-28 09", "2030-03-31 09"},
		{Monthly, "2030-01-31 09", "2032-02-01 00", "2032-02-29 09"},
		{Monthly, "2030-01-31 09", "2030-12-31 10", "2031-01-31 09"},
		{Weekly, "2030-01-31 09", "2030-02-07 09", "2030-02-14 09"},
		{Daily, "2030-01-31 09", "2029-05-05 08", "2029-05-05 09"},
		{Weekly, "2001-01-01 00", "2030-01-31 09", "2030-02-04 00"},
	} {
		if got := c.every.End(at(c.anchor), at(c.now)); !got.Equal(at(c.end)) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

// A key passes for a scope exactly when it or a role has it and the plan allows it.
func TestTheCeilingAddsNothingAndTakesNoMore(t *testing.T) {
	names := []string{"*", "a:*", "a:b:*", "a:b", "a:b:c", "a:d", "e", "e:*"}
	scopes := rapid.SliceOfN(rapid.SampledFrom(names), 0, 3)
	rapid.Check(t, func(t *rapid.T) {
		own, role, ceiling := scopes.Draw(t, "own"), scopes.Draw(t, "role"), append([]string{}, scopes.Draw(t, "ceiling")...)
		g := NewGrant(&Key{Kind: SecretKind, Environment: Live, Settings: Settings{Scopes: own, Roles: []string{"r", "gone"}}}, Policy{Subscription: Subscription{Plan: "p"}})
		terms := g.Under(NewCatalog([]Offer{{Kind: Role, ID: "r", OfferSettings: OfferSettings{Scopes: role}}, {Kind: Plan, ID: "p", OfferSettings: OfferSettings{Scopes: ceiling}}}))
		for _, name := range names {
			asked, want := []string{name}, Reason("")
			if !scopesCover(slices.Concat(own, role), asked) {
				want = ReasonScope
			} else if !scopesCover(ceiling, asked) {
				want = ReasonPlan
			}
			if code, got := g.JudgeUnder(terms, &Request{Scopes: asked}, time.Time{}); got != want || code == Valid != (want == "") {
				t.Fatalf("%s: %v %q, want %q", name, code, got, want)
			}
		}
		if g.Judge(&Request{}, time.Time{}) != Forbidden {
			t.Fatal("a key passes without its plan")
		}
	})
}

func TestLimitsReadBackFromText(t *testing.T) {
	const text = "rpm=60/1m, tpm=100000 tokens/1h burst 5"
	limits, err := ParseLimits(text)
	if err != nil || len(limits) != 2 || limits[0].String()+", "+limits[1].String() != text || limits[0].Unit != Requests || limits[1].Rate.Burst != 5 {
		t.Errorf("got %v, %v", limits, err)
	}
	for _, bad := range []string{"60/1m", "a=1/1m,a=2/1m", "a b=1/1m", "a=0/1m", `a=1 "x/1m`} {
		if _, err := ParseLimits(bad); err == nil {
			t.Errorf("%q is read", bad)
		}
	}
}
