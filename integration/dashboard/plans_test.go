package dashboard_test

import (
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func customerSeesTheirPlan(s site) {
	m, plan := s.master, rig.Unique()
	m.Post("/v1/plans", obj{
		"id": plan, "name": "Pro " + markup, "allowance": obj{"amount": 5000, "every": "month"},
		"limits": []obj{{"name": "tpm", "unit": "tokens", "limit": 100_000, "per": "1m"}},
	}).Want(201)
	a := m.NewAccount(obj{"plan": plan})
	v := s.visit(newLink(m, a))
	secret := v.submit(pagesOf(a)+"/keys/new", "permission", "none", "budget", "1500/month").secret()
	id := m.Verdict("valid", secret, obj{"cost": 300}).Str("key_id")
	resets := m.Get(a.Credits()).Object("allowance").Time("resets_at")

	v.get(pagesOf(a)+"/usage").want(200, "Pro &#34;&gt;&lt;img", ">4,700<", "5,000", resets.Format(time.DateOnly), "100,000").lacks("<img src=x")
	v.get(pagesOf(a)+"/keys").want(200, "1,200 of 1,500 left")
	v.get("/keys/"+id).want(200, "Budget left", "1,200", "Budget resets")
	v.get("/plans").want(403)
	v.get("/plans/" + plan + "/edit").want(403)
	v.submit(pagesOf(a)+"/settings", "plan", "", "name", "Renamed")
	m.Get(a.Path()).Has(obj{"plan": plan})
}

func visitorGainsNoRole(s site) {
	m, reader, admin := s.master, rig.Unique(), rig.Unique()
	m.Post("/v1/roles", obj{"id": reader, "scopes": []string{"orders:read"}}).Want(201)
	m.Post("/v1/roles", obj{"id": admin, "scopes": []string{"*"}}).Want(201)
	a := m.NewAccount()
	create := pagesOf(a) + "/keys/new"
	v := s.visit(newLink(m, a, obj{"roles": []string{reader}}))
	m.Verdict("valid", v.submit(create).secret()).Has(obj{"scopes": []string{"orders:read"}})
	m.Verdict("valid", v.submit(create, "roles", "").secret()).Has(obj{"scopes": []string{}})
	v.submit(create, "roles", admin).want(403)
	v.submit(create, "scopes", "orders:read").want(403)
	v.submit("/keys/" + m.NewKey(a, "none", obj{"roles": []string{admin}}).ID + "/rotate").want(403)
	m.Verdict("valid", s.visit(newLink(m, a)).submit(create, "roles", admin).secret()).Has(obj{"scopes": []string{}})
}

func operatorEditsPlansAndRoles(s site) {
	m, v, id := s.master, s.signIn(s.masterKey), rig.Unique()
	v.submit("/plans/new", "id", id, "allowance", "50/year").want(400, `class="error"`)
	v.submit("/plans/new", "id", id, "allowance", "50,000/month", "limits", "tpm=100000 tokens/1m", "scopes", "(none)").want(303)
	v.submit("/roles/new", "id", id, "scopes", "a, b").want(303)
	v.submit("/plans/"+id+"/edit", "name", "Pro").want(303)
	m.Get("/v1/plans/" + id).Has(obj{
		"name": "Pro", "scopes": []string{}, "allowance": obj{"amount": 50_000, "every": "month"},
		"limits": []obj{{"name": "tpm", "unit": "tokens", "limit": 100_000, "per": "1m"}},
	})
	m.Get("/v1/roles/" + id).Has(obj{"scopes": []string{"a", "b"}})
	v.get("/plans").want(200, id, "50,000")

	a := m.NewAccount()
	v.submit(pagesOf(a)+"/settings", "plan", id).want(303)
	v.submit("/plans/"+id+"/delete").want(409, "in use")
	v.submit(pagesOf(a)+"/settings", "plan", "").want(303)
	v.submit("/plans/" + id + "/delete").want(303)
	m.Get("/v1/plans/" + id).Want(404)
}
