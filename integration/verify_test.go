package integration

import (
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestVerdicts(t *testing.T) {
	t.Parallel()
	var (
		scoped  = obj{"scopes": list{"orders:*", "users:read"}}
		fenced  = obj{"allowed_ips": list{"203.0.113.0/24"}}
		bound   = obj{"resource": orders}
		limited = obj{"operations": list{"GET /orders/{id}"}}
		test    = obj{"environment": "test"}
		public  = obj{"kind": "publishable"}
	)
	cases := []struct {
		name        string
		key, demand obj
		want        string
	}{
		{"full covers billing", obj{"permission": "full"}, obj{"permission": "billing"}, "valid"},
		{"full covers management", obj{"permission": "full"}, obj{"permission": "management"}, "valid"},
		{"billing is billing", obj{"permission": "billing"}, obj{"permission": "billing"}, "valid"},
		{"management is not billing", obj{"permission": "management"}, obj{"permission": "billing"}, "forbidden"},
		{"billing is not full", obj{"permission": "billing"}, obj{"permission": "full"}, "forbidden"},
		{"none is not management", nil, obj{"permission": "management"}, "forbidden"},
		{"scopes held", scoped, obj{"scopes": list{"orders:items:write", "users:read"}}, "valid"},
		{"one scope missing", scoped, obj{"scopes": list{"orders:read", "users:write"}}, "forbidden"},
		{"a wildcard ends at its colon", scoped, obj{"scopes": list{"ordersx:read"}}, "forbidden"},
		{"a star covers all", obj{"scopes": list{"*"}}, obj{"scopes": list{"a:b"}}, "valid"},
		{"full holds no scope", obj{"permission": "full"}, obj{"scopes": list{"orders:read"}}, "forbidden"},
		{"test key by default", test, nil, "wrong_environment"},
		{"test key asked for", test, test, "valid"},
		{"test key under any", test, obj{"environment": "any"}, "valid"},
		{"live key where test is asked for", nil, test, "wrong_environment"},
		{"publishable key by default", public, nil, "forbidden"},
		{"publishable key asked for", public, public, "valid"},
		{"publishable key under any", public, obj{"kind": "any"}, "valid"},
		{"secret key where publishable is asked for", nil, public, "forbidden"},
		{"address inside", fenced, obj{"ip": "203.0.113.7"}, "valid"},
		{"address inside, mapped to IPv6", fenced, obj{"ip": "::ffff:203.0.113.7"}, "valid"},
		{"address outside", fenced, obj{"ip": "203.0.114.7"}, "ip_not_allowed"},
		{"no address", fenced, nil, "ip_not_allowed"},
		{"its resource", bound, bound, "valid"},
		{"another resource", bound, obj{"resource": obj{"type": "rest-api", "id": "users"}}, "forbidden"},
		{"another type of resource", bound, obj{"resource": obj{"type": "llm-provider", "id": "orders"}}, "forbidden"},
		{"no resource", bound, nil, "forbidden"},
		{"unbound key at a resource", nil, bound, "forbidden"},
		{"its operation", limited, obj{"operation": "GET /orders/7"}, "valid"},
		{"another method", limited, obj{"operation": "DELETE /orders/7"}, "forbidden"},
		{"a longer path", limited, obj{"operation": "GET /orders/7/refunds"}, "forbidden"},
		{"no operation", limited, nil, "forbidden"},
		{"free of charge", nil, obj{"cost": 0}, "valid"},
		{"environment comes before address", test.Merge(fenced), nil, "wrong_environment"},
		{"address comes before resource", fenced.Merge(bound), nil, "ip_not_allowed"},
	}
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		for _, c := range cases {
			t.Run(c.name, func(t *testing.T) {
				m := m.For(t)
				k := m.NewKey(a, "none", c.key)
				for range 2 { // From the store, then from the cache.
					m.Verdict(c.want, k.Secret, c.demand).Has(obj{"key_id": k.ID, "account_id": a})
				}
			})
		}
		equal(t, "unknown key", m.Verify(rig.UnknownKey()).JSON, obj{"valid": false, "code": "not_found"})
		equal(t, "wrong checksum", m.Verify(rig.Mistyped(rig.UnknownKey())).JSON, obj{"valid": false, "code": "malformed"})
	})
}

func TestMe(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount(obj{"name": "Acme"})
		for _, settings := range []obj{
			{"permission": "billing"}, {"environment": "test"}, {"kind": "publishable"},
			{"resource": orders}, {"operations": list{"GET /orders"}},
		} {
			k := m.NewKey(a, "none", settings)
			m.As(k.Secret).Get("/v1/me").Want(200).Has(obj{
				"key_id": k.ID, "account_id": a, "account_name": "Acme", "permission": k.Str("permission"), "masked": k.Str("masked"),
			})
		}
		k := m.NewKey(a, "none")
		m.Patch(a.Path(), obj{"name": "Acme Ltd"}).Want(200)
		m.As(k.Secret).Get("/v1/me").Has(obj{"account_name": "Acme Ltd"})
		m.Delete(k.Path()).Want(200)
		m.As(k.Secret).Get("/v1/me").Refused(401, "revoked")
		m.As("").Get("/v1/me").Refused(401, "malformed")
		m.As(m.NewKey(a, "none", obj{"allowed_ips": list{"203.0.113.7"}}).Secret).Get("/v1/me").Refused(403, "ip_not_allowed")
	})
}

func TestRateLimitedVerdict(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		k := m.NewKey(m.NewAccount(), "none", obj{"ratelimit": obj{"limit": 3, "per": "1d"}})
		m.Verdict("forbidden", k.Secret, obj{"permission": "full"})
		m.Verdict("valid", k.Secret, obj{"cost": 3}).Has(obj{"ratelimit": obj{"limit": 3, "remaining": 0, "retry_after_ms": 0, "owner": "key", "reset_ms": 86_400_000, "window_ms": 86_400_000}})
		has(t, "ratelimit", m.Verdict("rate_limited", k.Secret).Object("ratelimit"), obj{"limit": 3, "remaining": 0})
		r := m.As(k.Secret).Get("/v1/auth/default")
		decided(t, r, 429, "rate_limited")
		if r.Header.Get("Retry-After") == "" {
			t.Errorf("%v\nwant Retry-After", r)
		}
	})
}
