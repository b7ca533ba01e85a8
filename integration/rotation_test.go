package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func change(from, to any) obj { return obj{"from": from, "to": to} }

// onlyEvent returns the one event of a type that an account has for a key.
func onlyEvent(t *testing.T, m rig.Client, k rig.Key, typ string) obj {
	t.Helper()
	events := m.List(rig.Account(k.Str("account_id")).Events() + "?type=" + typ + "&key_id=" + k.ID)
	if len(events) != 1 {
		t.Fatalf("%s events: %v; want one", typ, events)
	}
	return events[0]
}

func lifetime(k rig.Key) time.Duration {
	return k.Time("expires_at").Sub(k.Time("created_at")).Round(time.Second)
}

func rotation(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	admin := m.NewKey(a, "full", obj{"scopes": list{"*"}})
	settings := obj{
		"name": "ci", "scopes": list{"orders:*"}, "metadata": obj{"plan": "pro"}, "created_by": "user_42", "external_ref": "legacy-17",
		"ratelimit": obj{"limit": 10, "per": "1d", "burst": 10},
	}
	old := m.NewKey(a, "billing", settings, obj{"expires_in": "30d"})
	f.verdict("valid", old)
	next := f.at(1).As(admin.Secret).Rotate(old)
	next.Has(settings)
	equal(t, "lifetime", lifetime(next), 30*24*time.Hour)
	retired := m.Get(old.Path()).Has(obj{"rotated_to": next.ID, "status": "active"})
	equal(t, "default grace", retired.Time("expires_at").Sub(next.Time("created_at")).Round(time.Second), 24*time.Hour)
	f.verdict("valid", old, obj{"cost": 0})
	f.verdict("valid", next, obj{"cost": 0})
	has(t, "event", onlyEvent(t, m, old, "key.rotated"), obj{
		"actor":   obj{"type": "key", "key_id": admin.ID},
		"changes": obj{"rotated_to": change(nil, next.ID), "expires_at": change(old.Str("expires_at"), retired.Str("expires_at"))},
	})

	m.Verdict("valid", next.Secret, obj{"cost": 9})
	m.Verdict("rate_limited", old.Secret)

	m.Post(old.Path()+"/rotate", nil).Refused(409, "key_rotated")
	m.Patch(old.Path(), obj{"expires_in": "2d"}).Refused(409, "key_rotated")
	m.Patch(old.Path(), obj{"expires_at": nil}).Refused(409, "key_rotated")
	m.Post(a.Keys(), obj{"permission": "none", "name": "ci"}).Refused(409, "name_taken")
	m.Post(next.Path()+"/rotate", obj{"grace": "-1h"}).Refused(400, "invalid_request").Mentions("grace")

	last := m.Rotate(next, obj{"grace": "1s"})
	outlive(rig.Key{Response: m.Get(next.Path())})
	f.verdict("expired", next)
	f.verdict("valid", last, obj{"cost": 0})
}

func rotationWithoutGrace(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	old := m.NewKey(a, "management", obj{"expires_in": "1h"})
	f.verdict("valid", old)
	next := m.As(old.Secret).Rotate(old, obj{"grace": "0s"})
	next.Has(obj{"expires_at": old.Str("expires_at")})
	f.verdict("revoked", old)
	f.verdict("valid", next)
	onlyEvent(t, m, old, "key.revoked")
	m.Get(a.Path()).Has(obj{"api_keys": obj{next.ID: "management"}})
	m.Post(old.Path()+"/rotate", nil).Refused(409, "key_revoked")

	for _, stronger := range []rig.Key{m.NewKey(a, "full", obj{"expires_in": "1m"}), m.NewKey(a, "none")} {
		m.As(next.Secret).Post(stronger.Path()+"/rotate", nil).Refused(403, "forbidden")
		m.As(next.Secret).Post(stronger.Path()+"/reveal", nil).Refused(403, "forbidden")
	}
}

func racingRotations(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	old := m.NewKey(a, "none", obj{"name": "ci"})
	winner := contest(t, 201, "key_rotated", func(i int) rig.Response { return f.at(i).Post(old.Path()+"/rotate", nil) })
	m.Get(old.Path()).Has(obj{"rotated_to": winner.Str("id")})
	equal(t, "keys", ids(m.List(a.Keys())), list{winner.Str("id"), old.ID})
	onlyEvent(t, m, old, "key.rotated")
}

func TestMaxKeyLifetime(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		const limit = 30 * 24 * time.Hour
		n := s.Start(t)
		a := n.Client(t).NewAccount()
		earlier := n.Client(t).NewKey(a, "full")
		n.Stop()

		m := s.Start(t, "--max-key-lifetime", "30d").Client(t)
		k := m.NewKey(a, "none", obj{"expires_in": "30d"})
		for _, tooLong := range []obj{{"expires_in": "31d"}, {"expires_at": "2099-01-01T00:00:00Z"}} {
			m.Post(a.Keys(), tooLong.Merge(obj{"permission": "none"})).Refused(400, "invalid_request").Mentions("30d")
			m.Patch(k.Path(), tooLong).Refused(400, "invalid_request").Mentions("30d")
		}
		m.Patch(k.Path(), obj{"expires_at": nil}).Refused(400, "invalid_request")
		m.Verdict("valid", earlier.Secret)
		c := m.As(earlier.Secret)
		for _, made := range []rig.Key{m.NewKey(a, "none"), c.NewKey(a, "none"), m.Rotate(k), c.Rotate(earlier)} {
			equal(t, "lifetime", lifetime(made), limit)
		}
	})
}
