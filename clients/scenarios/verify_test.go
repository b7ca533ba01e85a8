package scenarios

import (
	"net/http"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func verdicts(s *scene, isLocal bool) {
	m := s.master()
	m.Post("/v1/plans", obj{"id": "pro"}).Want(http.StatusCreated)
	k := m.NewKey(m.NewAccount(obj{"plan": "pro"}), "billing", obj{"scopes": list{"orders:read"}})
	revoked, twice, broke := s.key(), s.key(limited(2)), s.metered(0)
	tokens := s.key(obj{"limits": []obj{{"name": "tpd", "unit": "tokens", "limit": 100, "per": "24h"}}})
	m.Delete(revoked.Path()).Want(http.StatusOK)
	c := s.open(obj{"local": isLocal}, s.url())
	if isLocal {
		c.hold(k)
	}
	for range 2 {
		s.has("a pass", c.want("valid", k), obj{"key_id": k.ID, "account_id": accountOf(k), "plan": "pro", "scopes": list{"orders:read"}})
		c.want("valid", k, obj{"permission": "billing", "scopes": list{"orders:read"}})
		s.has("a refusal", c.want("forbidden", k, obj{"permission": "management"}), obj{"reason": "permission", "key_id": k.ID})
		s.has("a refusal", c.want("forbidden", k, obj{"scopes": list{"orders:write"}}), obj{"reason": "scope"})
		c.want("revoked", revoked)
		c.want("not_found", rig.Key{Secret: rig.UnknownKey()})
		c.want("malformed", rig.Key{Secret: rig.Mistyped(k.Secret)})
		c.want("out_of_credits", broke)
		c.want("valid", twice)
		c.want("valid", tokens, obj{"units": obj{"tokens": 40}})
	}
	c.want("rate_limited", twice)
	s.has("a named limit", c.want("rate_limited", tokens, obj{"units": obj{"tokens": 40}}), obj{"reason": "limit:tpd"})
	s.has("a bad question", c.verify(k, obj{"scopes": list{"no spaces"}}), obj{"error": "refused", "status": 400, "code": "invalid_request"})
}

func reserveAndSettle(s *scene) {
	k, c := s.metered(1000), s.open(local, s.url())
	c.hold(s.key())
	reserve := func() string { return c.want("valid", k, obj{"cost": 100, "reserve": "60s"}).Str("reservation") }
	first, second := reserve(), reserve()
	if first == "" || first == second {
		s.Fatalf("the reservations are %q and %q", first, second)
	}
	for range 2 {
		s.has("less than the estimate", c.must("settle", obj{"reservation": first, "cost": 30}), obj{"cost": 30, "shortfall": 0})
	}
	s.has("another amount", c.do("settle", obj{"reservation": first, "cost": 31}), obj{"error": "refused", "status": 409, "code": "already_settled"})
	s.has("nothing", c.must("settle", obj{"reservation": second, "cost": 0}), obj{"cost": 0})
	s.hasLeft(k, 970)
}
