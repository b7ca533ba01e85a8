package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestNoEscalation(t *testing.T) {
	t.Parallel()
	scopes := func(s ...string) obj { return obj{"scopes": s} }
	ips := func(s ...string) obj { return obj{"allowed_ips": s} }
	permission := func(p string) obj { return obj{"permission": p} }
	cases := []struct {
		name                   string
		caller, within, beyond obj
	}{
		{"management to full", permission("management"), permission("management"), permission("full")},
		{"management to billing", permission("management"), permission("none"), permission("billing")},
		{"another scope", scopes("orders:*"), scopes("orders:read"), scopes("orders:read", "users:read")},
		{"a wider scope", scopes("orders:read"), scopes("orders:read"), scopes("orders:*")},
		{"every scope", scopes("orders:*"), scopes("orders:items:*"), scopes("*")},
		{"a scope from none", nil, nil, scopes("orders:read")},
		{"a wider range", ips("127.0.0.0/24"), ips("127.0.0.0/25"), ips("127.0.0.0/16")},
		{"another range", ips("127.0.0.0/24"), ips("127.0.0.1"), ips("127.0.0.1", "203.0.113.7")},
		{"a later expiry", obj{"expires_in": "1h"}, obj{"expires_in": "30m"}, obj{"expires_in": "2h"}},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			rig.Each(t, func(_ *testing.T, m rig.Client) {
				a := m.NewAccount()
				self := m.NewKey(a, "full", c.caller)
				caller := m.As(self.Secret)

				child := caller.NewKey(a, "none", c.within)
				caller.Patch(child.Path(), obj{"display_name": "Mine"}).Want(200)
				caller.Post(a.Keys(), permission("none").Merge(c.beyond)).Refused(403, "forbidden")
				caller.Patch(child.Path(), c.beyond).Refused(403, "forbidden")
				caller.Patch(self.Path(), c.beyond).Want(403)

				stronger := m.NewKey(a, "none", c.beyond)
				caller.Patch(stronger.Path(), obj{"display_name": "Mine"}).Refused(403, "forbidden")
				caller.Patch(stronger.Path(), c.caller.Merge(obj{"scopes": nil})).Refused(403, "forbidden")
			})
		})
	}
}

func TestTestKeyNeverReachesLive(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		live := m.NewKey(a, "full")
		c := m.As(m.NewKey(a, "full", obj{"environment": "test"}).Secret)
		c.Post(a.Keys(), obj{"permission": "none", "environment": "live"}).Refused(403, "forbidden")
		c.Patch(live.Path(), obj{"name": "mine"}).Refused(403, "forbidden")
		c.Patch(live.Path(), obj{"enabled": false}).Refused(403, "forbidden")
		c.Delete(live.Path()).Refused(403, "forbidden")
		c.Post("/v1/keys/revoke", obj{"key": live.Secret}).Refused(403, "forbidden")
		m.As(live.Secret).NewKey(a, "full", obj{"environment": "test"})
	})
}

func TestInheritance(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		settings := obj{
			"environment": "test", "scopes": list{"orders:*"}, "allowed_ips": list{"127.0.0.0/8"}, "expires_at": "2099-01-01T00:00:00Z",
			"metadata": obj{"plan": "pro"}, "ratelimit": obj{"limit": 500, "per": "1m", "burst": 500},
		}
		c := m.As(m.NewKey(a, "full", settings, obj{"name": "parent"}).Secret)
		child := c.NewKey(a, "management")
		child.Has(settings).Has(obj{"name": nil})
		m.As(child.Secret).NewKey(a, "none").Has(settings)

		for _, lift := range []obj{{"allowed_ips": nil}, {"allowed_ips": list{}}, {"expires_at": nil}} {
			c.Patch(child.Path(), lift).Refused(403, "forbidden")
		}
		for _, other := range []obj{{"metadata": obj{"plan": "max"}}, {"ratelimit": obj{"limit": 9000, "per": "1m"}}} {
			c.Patch(m.NewKey(a, "none", settings, other).Path(), obj{"name": "mine"}).Refused(403, "forbidden")
		}
	})
}

func TestOnlyAMasterSetsPolicy(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		c := m.As(m.NewKey(a, "full").Secret)
		k := c.NewKey(a, "none")
		metadata, ratelimit := obj{"metadata": obj{"plan": "max"}}, obj{"ratelimit": obj{"limit": 5, "per": "1s"}}
		for _, field := range []obj{metadata, ratelimit, {"resource": orders}, {"created_by": "someone"}} {
			c.Post(a.Keys(), field.Merge(obj{"permission": "none"})).Refused(403, "forbidden")
			c.Patch(k.Path(), field).Refused(403, "forbidden")
		}
		for _, field := range []obj{metadata, ratelimit, {"ratelimit": nil}, {"suspended": true}, {"suspended": false}} {
			c.Patch(a.Path(), field).Refused(403, "forbidden")
		}
		c.Patch(m.NewKey(a, "none", ratelimit).Path(), obj{"ratelimit": nil}).Refused(403, "forbidden")

		bound := m.NewKey(a, "none", obj{"resource": orders})
		c.Patch(bound.Path(), obj{"name": "mine"}).Refused(403, "forbidden")
		c.Patch(bound.Path(), obj{"enabled": false}).Want(200)
		c.Delete(bound.Path()).Want(200)
	})
}

func TestOnlyAMasterUndoesItsDisabling(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		c := m.As(m.NewKey(a, "full").Secret)
		k := c.NewKey(a, "none")
		off, on := obj{"enabled": false}, obj{"enabled": true}
		c.Patch(k.Path(), off).Want(200)
		c.Patch(k.Path(), on).Want(200)

		m.Patch(k.Path(), off).Want(200)
		c.Patch(k.Path(), on).Refused(403, "forbidden")
		c.Patch(k.Path(), off) // Allowed or not, it must not make the disabling the account's own.
		c.Patch(k.Path(), on).Refused(403, "forbidden")
		m.Verdict("disabled", k.Secret)
		m.Patch(k.Path(), on).Want(200)
		m.Verdict("valid", k.Secret)
	})
}

func TestALeakCanAlwaysBeStopped(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		c := m.As(m.NewKey(a, "management", obj{"allowed_ips": list{"127.0.0.1"}, "expires_in": "1h", "metadata": obj{"team": "a"}}).Secret)
		wide := m.NewKey(a, "management", obj{"scopes": list{"*"}})
		c.Patch(wide.Path(), obj{"enabled": false, "name": "mine"}).Refused(403, "forbidden")
		c.Patch(wide.Path(), obj{"enabled": false}).Want(200)
		c.Patch(wide.Path(), obj{"enabled": true}).Refused(403, "forbidden")
		c.Delete(wide.Path()).Want(200)

		for _, permission := range (list{"full", "billing"}) {
			k := m.NewKey(a, permission)
			c.Patch(k.Path(), obj{"enabled": false}).Refused(403, "forbidden")
			c.Delete(k.Path()).Refused(403, "forbidden")
			c.Post("/v1/keys/revoke", obj{"key": k.Secret}).Refused(403, "forbidden")
		}
	})
}

func TestNoSelfLockout(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		for _, k := range []rig.Key{m.NewKey(a, "full"), m.NewKey(a, "management"), m.NewMasterKey()} {
			c := m.As(k.Secret)
			c.Delete(k.Path()).Refused(403, "self_lockout")
			c.Post("/v1/keys/revoke", obj{"key": k.Secret}).Refused(403, "self_lockout")
			for _, change := range []obj{
				{"enabled": false}, {"expires_in": "1s"}, {"expires_at": time.Now().Add(time.Minute)}, {"allowed_ips": list{"203.0.113.7"}},
			} {
				c.Patch(k.Path(), change).Refused(403, "self_lockout")
			}
			c.Patch(k.Path(), obj{"display_name": "Me"}).Want(200).Has(obj{"status": "active", "expires_at": nil})
		}
	})
}

func TestNoEscalationAmongMasters(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		bounds := obj{"allowed_ips": list{"127.0.0.1/32"}, "expires_at": "2099-01-01T00:00:00Z"}
		c := m.As(m.NewMasterKey(bounds).Secret)
		c.NewMasterKey().Has(bounds)
		c.Post("/v1/master-keys", obj{"allowed_ips": list{"127.0.0.0/8"}}).Refused(403, "forbidden")
		c.Post("/v1/master-keys", obj{"expires_at": "2099-06-01T00:00:00Z"}).Refused(403, "forbidden")
		c.NewKey(c.NewAccount(), "full").Has(obj{"allowed_ips": list{}, "expires_at": nil})
	})
}
