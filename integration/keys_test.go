package integration

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestIssueVerifyRevoke(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		k := m.NewKey(a, "full")
		k.Has(obj{
			"account_id": a, "kind": "secret", "environment": "live", "permission": "full", "status": "active", "source": "local",
			"name": nil, "display_name": nil, "created_by": nil, "external_ref": nil, "resource": nil, "ratelimit": nil,
			"scopes": list{}, "operations": list{"*"}, "allowed_ips": list{}, "metadata": obj{}, "retrievable": false,
			"enabled": true, "expires_at": nil, "revoked_at": nil, "last_used_at": nil, "rotated_to": nil,
		})
		if !rig.KeyFormat.MatchString(k.Secret) || !strings.HasPrefix(k.Secret, "kh_sk_live_1") {
			t.Fatalf("key %q is not in the documented format", k.Secret)
		}
		cut := strings.LastIndex(k.Secret, "_")
		equal(t, "checksum", k.Secret[cut+1:], rig.Checksum(k.Secret[:cut]))
		equal(t, "UUID version", uuid.MustParse(k.ID).Version(), 7)

		m.Verdict("valid", k.Secret).Has(obj{
			"key_id": k.ID, "account_id": a, "permission": "full", "scopes": list{}, "environment": "live",
			"kind": "secret", "name": nil, "metadata": obj{}, "expires_at": nil, "ratelimit": nil,
		})

		revoked := m.Delete(k.Path()).Want(200).Has(obj{"id": k.ID, "status": "revoked"})
		if revoked.Time("revoked_at").IsZero() {
			t.Errorf("no revoked_at: %v", revoked)
		}
		m.Verdict("revoked", k.Secret).Has(obj{"key_id": k.ID, "account_id": a})
		m.Delete(k.Path()).Want(200).Has(obj{"status": "revoked", "revoked_at": revoked.Str("revoked_at")})
		m.Patch(k.Path(), obj{"enabled": true}).Refused(409, "key_revoked")
		m.Get(a.Path()).Has(obj{"api_keys": obj{}})
		equal(t, "listed statuses", rig.Column(m.List(a.Keys()), "status"), list{"revoked"})
	})
}

func TestKeyKeepsEverySetting(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		settings := obj{
			"name": "ci", "display_name": "CI déploys ✓", "environment": "test", "scopes": list{"orders:*"},
			"resource": orders, "operations": list{"GET /orders/{id}"}, "allowed_ips": list{"203.0.113.0/24", "2001:db8::/32"},
			"expires_at": "2099-01-02T03:04:05Z", "ratelimit": obj{"limit": 100, "per": "1m", "burst": 120}, "retrievable": false,
			"metadata": obj{"plan": "pro", "seats": []any{1, nil, obj{"a": true}}}, "created_by": "user_42", "external_ref": "legacy-17",
		}
		k := m.NewKey(a, "management", settings)
		stored := k.Has(settings).Merge()
		delete(stored, "key")
		m.Get(k.Path()).Want(200).Has(stored)
		m.Post("/v1/keys/lookup", obj{"key": k.Secret}).Want(200).Has(stored)
		has(t, "listed key", m.List(a.Keys())[0], stored)

		delete(stored, "updated_at")
		delete(stored, "etag")
		change := obj{"permission": "billing", "name": "deploys", "scopes": list{"orders:read"}}
		m.Patch(k.Path(), change).Want(200).Has(stored.Merge(change))
		m.Get(k.Path()).Has(stored.Merge(change))
		m.Get(a.Path()).Has(obj{"api_keys": obj{k.ID: "billing"}})
		m.Verdict("valid", k.Secret, obj{"environment": "test", "resource": orders, "operation": "GET /orders/7", "ip": "2001:db8::1"}).
			Has(change).Has(obj{"metadata": settings["metadata"], "expires_at": settings["expires_at"]})

		nulls := obj{"name": nil, "display_name": nil, "expires_at": nil, "ratelimit": nil, "external_ref": nil}
		m.Patch(k.Path(), nulls.Merge(obj{"scopes": nil, "allowed_ips": nil, "operations": nil, "metadata": nil})).Want(200)
		m.Get(k.Path()).Has(nulls).Has(obj{"scopes": list{}, "allowed_ips": list{}, "operations": list{"*"}, "metadata": obj{}, "resource": orders})

		m.Patch(k.Path(), obj{"environment": "live"}).Refused(400, "invalid_request").Mentions("environment")
		m.Patch(k.Path(), obj{"kind": "publishable"}).Refused(400, "invalid_request").Mentions("kind")
		m.Patch(k.Path(), obj{"permission": nil}).Refused(400, "invalid_request").Mentions("permission")
	})
}

func TestKeyStatuses(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		keys := map[string]rig.Key{
			"expired": m.NewKey(a, "none", obj{"expires_in": "1s"}),
			"active":  m.NewKey(a, "none"), "disabled": m.NewKey(a, "none"), "revoked": m.NewKey(a, "none"),
		}
		for _, k := range keys {
			m.Verify(k.Secret).Want(200) // A cached key must change its verdict too.
		}
		m.Patch(keys["disabled"].Path(), obj{"enabled": false}).Want(200).Has(obj{"enabled": false, "status": "disabled"})
		m.Post("/v1/keys/revoke", obj{"key": keys["revoked"].Secret}).Want(200).Has(obj{"id": keys["revoked"].ID})
		outlive(keys["expired"])

		for status, k := range keys {
			m.Get(k.Path()).Has(obj{"status": status})
			m.Verdict(strings.Replace(status, "active", "valid", 1), k.Secret)
			equal(t, status+" keys", ids(m.List(a.Keys()+"?limit=1&status="+status)), list{k.ID})
		}
		m.Patch(keys["disabled"].Path(), obj{"enabled": true}).Want(200)
		m.Verdict("valid", keys["disabled"].Secret)
	})
}

func TestExpiry(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		for in, want := range map[string]time.Duration{"12h": 12 * time.Hour, "90d": 90 * 24 * time.Hour, "45m": 45 * time.Minute, "600s": 10 * time.Minute} {
			k := m.NewKey(a, "none", obj{"expires_in": in})
			equal(t, "lifetime of "+in, k.Time("expires_at").Sub(k.Time("created_at")), want)
		}
		m.NewKey(a, "none", obj{"expires_at": "2099-01-01T02:00:00+02:00"}).Has(obj{"expires_at": "2099-01-01T00:00:00Z"})

		k := m.NewKey(a, "none", obj{"expires_in": "12h", "name": "old"})
		renamed := obj{"name": "new", "expires_at": k.Str("expires_at")}
		m.Patch(k.Path(), obj{"name": "new"}).Want(200).Has(renamed)
		m.Get(k.Path()).Has(renamed)
		m.Verdict("valid", k.Secret).Has(renamed)
	})
}

func TestKeyNames(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		named := obj{"permission": "none", "name": "ci"}
		first := m.NewKey(a, "none", named)
		m.Post(a.Keys(), named).Refused(409, "name_taken")
		m.NewKey(m.NewAccount(), "none", named)
		m.NewKey(a, "none", named, obj{"resource": orders})

		second := m.NewKey(a, "none")
		m.Patch(second.Path(), obj{"name": "ci"}).Refused(409, "name_taken")
		m.Patch(first.Path(), obj{"name": "ci"}).Want(200)
		m.Patch(first.Path(), obj{"name": "old-ci"}).Want(200)
		m.Patch(second.Path(), obj{"name": "ci"}).Want(200)
		m.Delete(second.Path()).Want(200)
		m.NewKey(a, "none", named)
	})
}

func TestMasterKeys(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		m.Post("/v1/master-keys", nil).Want(201)
		k := m.NewMasterKey(obj{"name": rig.Unique(), "display_name": "Ops", "expires_in": "1h", "allowed_ips": list{"127.0.0.1"}})
		k.Has(obj{"kind": "master", "account_id": nil, "permission": "full", "display_name": "Ops", "allowed_ips": list{"127.0.0.1/32"}})
		if !strings.HasPrefix(k.Secret, "kh_mk_live_") {
			t.Errorf("master key %q has the wrong prefix", k.Secret)
		}
		ops := m.As(k.Secret)
		customer := ops.NewKey(ops.NewAccount(), "none")
		ops.With("X-Forwarded-For", "203.0.113.7").Get("/v1/accounts").Refused(403, "ip_not_allowed")

		equal(t, "verdict", m.Verify(k.Secret, obj{"kind": "any", "ip": "127.0.0.1"}).JSON, obj{"valid": false, "code": "forbidden", "reason": "kind"})
		ops.Get("/v1/auth/kind=any").Refused(403, "forbidden")

		masters := m.List("/v1/master-keys?limit=2")
		equal(t, "times listed", count(ids(masters), k.ID), 1)
		equal(t, "master keys in the list", count(rig.Column(masters, "kind"), "master"), len(masters))
		equal(t, "events of a customer key", ids(m.List("/v1/events?key_id="+customer.ID)), nil)

		ops.Delete(k.Path()).Refused(403, "self_lockout")
		m.Delete(k.Path()).Want(200)
		ops.Get("/v1/accounts").Refused(401, "revoked")
		equal(t, "events", rig.Column(m.List("/v1/events?key_id="+k.ID), "type"), list{"key.revoked", "key.created"})
	})
}
