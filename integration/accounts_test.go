package integration

import (
	"net/url"
	"testing"

	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestAccountLifecycle(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		id := rig.Unique() + ".eu:1@Acme_"
		a := rig.Account(id)
		settings := obj{"id": id, "name": "Acme", "metadata": obj{"plan": "pro"}, "ratelimit": obj{"limit": 50, "per": "1m", "burst": 60}}
		created := m.Post("/v1/accounts", settings).Want(201).Has(settings).Has(obj{"suspended": false, "api_keys": obj{}})
		m.Get(a.Path()).Want(200).Has(created.JSON)
		m.Post("/v1/accounts", obj{"id": id, "name": "Other"}).Refused(409, "account_exists")

		full, billing := m.NewKey(a, "full"), m.NewKey(a, "billing")
		m.Patch(a.Path(), obj{"name": "Acme Ltd"}).Want(200)
		renamed := m.Get(a.Path()).Has(settings.Merge(obj{
			"name": "Acme Ltd", "created_at": created.Str("created_at"),
			"api_keys": obj{full.ID: "full", billing.ID: "billing"},
		}))
		if !renamed.Time("updated_at").After(created.Time("updated_at")) {
			t.Errorf("updated_at did not move: %v", renamed)
		}
		m.Patch(a.Path(), obj{"metadata": nil, "ratelimit": nil}).Want(200).Has(obj{"name": "Acme Ltd", "metadata": obj{}, "ratelimit": nil})
		equal(t, "times listed", count(ids(m.List("/v1/accounts?limit=7")), id), 1)

		m.Verdict("valid", full.Secret)
		for range 2 {
			m.Delete(a.Path()).Want(200).Has(obj{"id": id, "deleted": true})
		}
		m.Verdict("revoked", full.Secret)
		m.Verdict("revoked", billing.Secret)
		m.Get(a.Path()).Refused(404, "not_found")
		m.Patch(a.Path(), obj{"name": "Back"}).Refused(404, "not_found")
		m.Post(a.Keys(), obj{"permission": "none"}).Refused(404, "not_found")
		m.Post("/v1/accounts", obj{"id": id}).Refused(409, "account_exists")
		equal(t, "times listed once deleted", count(ids(m.List("/v1/accounts")), id), 0)
		equal(t, "deletion events", len(m.List(a.Events()+"?type=account.deleted")), 1)
	})
}

func TestAccountIDs(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		if _, err := uuid.Parse(m.Post("/v1/accounts", obj{}).Want(201).Str("id")); err != nil {
			t.Errorf("the default id is no UUID: %v", err)
		}
		for _, id := range (list{"+", "_", "|a", "=a", "~", "-a", "a b", "a/b", "é", "a\n", "a\x00"}) {
			m.Post("/v1/accounts", obj{"id": id}).Refused(400, "invalid_request").Mentions("id")
		}
	})
}

func TestAccountIDsFromIdentityProviders(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		id := rig.Unique() + "|64+f1~c2=="
		a := m.NewAccount(obj{"id": id})
		k := m.NewKey(a, "full")
		for _, spelling := range (list{id, url.PathEscape(id), url.QueryEscape(id)}) {
			m.As(k.Secret).Get("/v1/accounts/" + spelling).Want(200).Has(obj{"id": id})
		}
		m.Verdict("valid", k.Secret).Has(obj{"account_id": id})
		equal(t, "header", m.As(k.Secret).Get("/v1/auth/default").Want(200).Header.Get("X-Keyhold-Account-Id"), id)
		equal(t, "events, one to a page", len(m.List(a.Events()+"?limit=1")), 2)
		equal(t, "times listed", count(ids(m.List("/v1/accounts?limit=1")), id), 1)
		m.Post("/v1/gateways", obj{"type": "ai", "account_id": id}).Want(201)
		m.Post("/v1/gateways", obj{"type": "self-hosted", "id": id}).Refused(400, "invalid_request")
	})
}

func TestAccountWhoseIDStartsAnother(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		short := m.NewAccount()
		long := m.NewAccount(obj{"id": short + ":0"})
		k := m.NewKey(long, "none")
		equal(t, "keys", ids(m.List(short.Keys())), nil)
		equal(t, "events", len(m.List(short.Events())), 1)
		m.Delete(short.Path()).Want(200)
		m.Verdict("valid", k.Secret)
	})
}

func TestSuspension(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		before := m.NewKey(a, "full")
		m.Verdict("valid", before.Secret)

		m.Patch(a.Path(), obj{"suspended": true}).Want(200).Has(obj{"suspended": true})
		during := m.NewKey(a, "none")
		m.Verdict("suspended", before.Secret)
		m.Verdict("suspended", during.Secret)
		m.As(before.Secret).Patch(a.Path(), obj{"suspended": false}).Refused(403, "suspended")

		m.Patch(a.Path(), obj{"suspended": false}).Want(200)
		m.Verdict("valid", before.Secret)
		m.Verdict("valid", during.Secret)
	})
}
