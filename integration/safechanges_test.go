package integration

import (
	"fmt"
	"slices"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func preconditions(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount(obj{"metadata": obj{"tier": 1}}, perYear(5))
	k := m.NewKey(a, "none", obj{"scopes": list{"b", "a"}, "allowed_ips": list{"::1", "10.0.0.0/8"}, "expires_in": "1d"})
	equal(t, "the ETag of a new key", m.Get(k.Path()).Header.Get("ETag"), k.Header.Get("ETag"))
	once := keyed(m)
	for range 2 {
		made := once.NewKey(a, "none")
		equal(t, "the ETag under an idempotency key", made.Header.Get("ETag"), m.Get(made.Path()).Header.Get("ETag"))
	}
	for path, field := range map[string]string{k.Path(): "display_name", a.Path(): "name"} {
		read := m.Get(path).Want(200)
		tag, statuses := read.Header.Get("ETag"), make([]int, 6)
		read.Has(obj{"etag": tag})
		rig.Concurrently(t, len(statuses), len(statuses), func(i int) {
			statuses[i] = f.at(i).With("If-Match", tag).Patch(path, obj{field: rig.Unique()}).Status
		})
		slices.Sort(statuses)
		equal(t, "answers to changes from one reading", statuses, []int{200, 412, 412, 412, 412, 412})

		before := m.Get(path)
		m.With("If-Match", tag).Patch(path, obj{field: "lost"}).Refused(412, "precondition_failed")
		m.With("If-Match", "").Patch(path, obj{field: "lost"}).Refused(400, "invalid_request")
		m.Get(path).Has(before.JSON)
		tag = before.Header.Get("ETag")
		for _, form := range []string{"%s", `"other", %s`, "W/%s"} {
			tag = f.at(1).With("If-Match", fmt.Sprintf(form, tag)).Patch(path, obj{field: rig.Unique()}).Want(200).Header.Get("ETag")
		}
		m.With("If-Match", "*").Patch(path, obj{field: "any"}).Want(200)
	}
	m.With("If-Match", k.Header.Get("ETag")).Patch(k.Path(), obj{"enabled": false}).Refused(412, "precondition_failed")
	m.Get(k.Path()).Has(obj{"enabled": true})
}

func cascading(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	for _, revoke := range []func(rig.Key) rig.Response{
		func(k rig.Key) rig.Response { return m.Delete(k.Path() + "?cascade=true") },
		func(k rig.Key) rig.Response { return m.Post("/v1/keys/revoke?cascade=true", obj{"key": k.Secret}) },
	} {
		leaked := m.NewKey(a, "full")
		thief := f.at(1).As(leaked.Secret)
		child, hook := thief.NewKey(a, "none"), thief.Post(a.Path()+"/webhooks", quietWebhook).Want(201).Str("id")
		successor := thief.Rotate(leaked, obj{"grace": "36500d"})
		leaked.Has(obj{"parent_id": nil})
		for _, k := range []rig.Key{child, successor} {
			m.Get(k.Path()).Has(obj{"parent_id": leaked.ID})
			f.at(1).Verdict("valid", k.Secret)
		}
		shown := m.Get(leaked.Path() + "/dependents").Want(200)
		equal(t, "dependents", rig.Column(append(shown.Objects("keys"), shown.Objects("webhooks")...), "id"), list{successor.ID, child.ID, hook})

		m.Delete(leaked.Path()+"?cascade=yes").Refused(400, "invalid_request")
		revoke(leaked).Want(200).Has(obj{
			"id": leaked.ID, "status": "revoked",
			"cascade": obj{"revoked": list{successor.ID, child.ID}, "not_revoked": list{}, "webhooks": list{hook}},
		})
		for _, k := range []rig.Key{leaked, child, successor} {
			f.at(1).Verdict("revoked", k.Secret)
		}
	}
}
