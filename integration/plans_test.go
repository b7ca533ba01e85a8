package integration

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// The parts share a store of their own, because one reads all of its accounts.
func TestSellingAnAPI(t *testing.T) {
	t.Parallel()
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		history := seedHistory(t, s)
		f := startFleet(t, s, "--allow-private-webhooks")
		t.Run("together", func(t *testing.T) {
			for name, part := range map[string]func(*testing.T, fleet){
				"moving to another plan":       movingToAnotherPlan,
				"a plan's most keys":           mostKeys,
				"a role changes":               aRoleChanges,
				"no escalation by roles":       noEscalationByRoles,
				"deleting plans and roles":     deletingPlansAndRoles,
				"bad values":                   badValuesAreNamed,
				"a hundred reservations":       aHundredReservations,
				"settling once":                settlingOnce,
				"an excess goes where it came": excessGoesWhereItCameFrom,
				"all or nothing":               spendingAllOrNothing,
				"who may set a budget":         whoMaySetABudget,
				"an allowance resets":          anAllowanceResets,
				"changing plan in mid-period":  changingPlanInMidPeriod,
				"running out":                  runningOut,
				"the month's report":           history.report,
				"unusual use":                  history.unusualUse,
			} {
				t.Run(name, func(t *testing.T) { t.Parallel(); part(t, fleet{t, s, f.nodes}) })
			}
		})
		t.Run("a budget", func(t *testing.T) { aContractorsBudget(t, fleet{t, s, f.nodes}) })
		if s.Keyspace != "" {
			t.Run("what an edit costs", func(t *testing.T) { whatAPlanCosts(t, s) })
		}
		for _, n := range f.nodes {
			n.Stop()
		}
		t.Run("a second roll-up", func(t *testing.T) { history.rolledUpAgain(t, s) })
		checksClean(t, s)
	})
}

func newPlan(m rig.Client, settings ...obj) string {
	return m.Post("/v1/plans", obj{"id": rig.Unique()}.Merge(settings...)).Want(201).Str("id")
}

func newRole(m rig.Client, scopes ...string) string {
	return m.Post("/v1/roles", obj{"id": rig.Unique(), "scopes": scopes}).Want(201).Str("id")
}

// slowLimit is a named limit to which no token comes back during a test.
func slowLimit(name, unit string, n int) obj {
	return obj{"name": name, "unit": unit, "limit": n, "per": "365d"}
}

func monthly(n int) obj { return obj{"amount": n, "every": "month"} }

func asking(scopes ...string) obj { return obj{"scopes": scopes} }

// refusal requires the same code and reason of every node.
func (f fleet) refusal(code, reason string, k rig.Key, demands ...obj) {
	f.t.Helper()
	for i := range f.nodes {
		f.at(i).Verdict(code, k.Secret, demands...).Has(obj{"reason": reason})
	}
}

// limitsOf gives one member of each named limit in a verdict.
func limitsOf(verdict rig.Response, member string) map[string]int {
	all := map[string]int{}
	for _, l := range verdict.Objects("limits") {
		all[l.Str("name")] = l.Int(member)
	}
	return all
}

func movingToAnotherPlan(t *testing.T, f fleet) {
	m := f.at(0)
	free := newPlan(m, obj{"scopes": list{"orders:read"}, "limits": []obj{slowLimit("calls", "requests", 2)}})
	pro := newPlan(m, obj{"scopes": list{"orders:*"}, "limits": []obj{slowLimit("calls", "requests", 100)}, "metadata": obj{"support": "email"}})
	a := m.NewAccount(obj{"plan": free})
	keys := []rig.Key{m.NewKey(a, "none", asking("*")), m.NewKey(a, "none", asking("orders:write", "users:read"))}
	f.verdict("valid", keys[0], asking("orders:read"))
	f.verdict("valid", keys[1])
	for _, k := range keys {
		f.refusal("rate_limited", "limit:calls", k)
		f.refusal("forbidden", "plan", k, asking("orders:write"))
	}
	f.refusal("forbidden", "scope", keys[1], asking("orders:read"))
	f.verdict("valid", m.NewKey(m.NewAccount(obj{"plan": free}), "none"))

	everywhere := func(scopes [2]list, limit int) {
		t.Helper()
		for i := range f.nodes {
			for j, k := range keys {
				v := f.at(i).Verdict("valid", k.Secret).Has(obj{"plan": pro, "plan_metadata": obj{"support": "email"}, "scopes": scopes[j]})
				equal(t, "limits", limitsOf(v, "limit"), map[string]int{"calls": limit})
			}
		}
	}
	m.Patch(a.Path(), obj{"plan": pro}).Want(200)
	everywhere([2]list{{"orders:*"}, {"orders:write"}}, 100)
	f.at(1).Patch("/v1/plans/"+pro, obj{"scopes": nil, "limits": []obj{slowLimit("calls", "requests", 200)}}).Want(200)
	everywhere([2]list{{"*"}, {"orders:write", "users:read"}}, 200)
	f.at(2).Patch("/v1/plans/"+pro, obj{"scopes": list{}}).Want(200)
	m.Patch(a.Path(), obj{"limits": []obj{slowLimit("calls", "requests", 300)}}).Want(200)
	everywhere([2]list{{}, {}}, 300)

	customer := f.at(1).As(keys[0].Secret)
	passed := customer.Get("/v1/auth/default").Want(200).Header
	equal(t, "forward auth", list{passed.Get("X-Keyhold-Plan"), passed.Get("Ratelimit-Policy")}, list{pro, `"account";q=300;w=31536000`})
	equal(t, "its reason", customer.Get("/v1/auth/scope=orders:read").Refused(403, "forbidden").Header.Get("X-Keyhold-Reason"), "plan")
}

// whatAPlanCosts watches the database while a plan is used and edited.
func whatAPlanCosts(t *testing.T, s rig.Store) {
	proxy := testdb.NewProxy(t, testdb.Shared(t)[0])
	w := watched{s.Through(proxy.Addr()).Start(t, "--no-webhook-delivery", "--cache-ttl", "0").Client(t), proxy}
	// The store has webhooks and usage to roll up, which other tests' nodes have not.
	cost := func(do func()) []testdb.Request {
		return slices.DeleteFunc(w.cost(do), func(r testdb.Request) bool {
			return !regexp.MustCompile(`\b(api_keys|accounts|account_details|keys_by_\w+|offers|used_tokens|credits)\b`).MatchString(strings.Join(r.Statements, " "))
		})
	}
	plan := newPlan(w.Client, obj{"limits": []obj{slowLimit("calls", "requests", 1_000_000)}})
	k := w.NewKey(w.NewAccount(obj{"plan": plan}), "none", obj{"roles": list{newRole(w.Client, "a")}})
	var requests []testdb.Request
	rig.Eventually(t, "the plan stays cached", func() bool {
		requests = cost(func() { w.Verdict("valid", k.Secret, asking("a"), obj{"reserve": "1m"}) })
		return len(requests) == 1
	})
	oneKeyRead(t, "a reservation with a plan and a role", requests)

	var written list
	for _, r := range cost(func() { w.Patch("/v1/plans/"+plan, asking("b")).Want(200) }) {
		written = append(written, slices.DeleteFunc(r.Statements, read.MatchString)...)
	}
	if all := strings.Join(written, "\n"); !strings.Contains(all, "INTO offers") || regexp.MustCompile(`\b(api_keys|accounts|account_details|keys_by_account)\b`).MatchString(all) {
		t.Errorf("the edit wrote:\n%s\nwant the plan, and no key or account", all)
	}
	w.Verdict("forbidden", k.Secret, asking("a"))
}

func mostKeys(t *testing.T, f fleet) {
	m := f.at(0)
	plan := newPlan(m, obj{"max_keys": 3})
	a := m.NewAccount(obj{"plan": plan})
	rig.Concurrently(t, 9, 9, func(i int) {
		if r := f.at(i).Post(a.Keys(), obj{"permission": "none"}); r.Status != 201 {
			r.Refused(409, "key_limit")
		}
	})
	// Rivals on different nodes may all be refused.
	held := len(m.List(a.Keys() + "?status=active"))
	if held > 3 {
		t.Fatalf("the account has %d keys; want at most 3", held)
	}
	newKeys(t, m, a, 3-held)
	k := rig.Key{ID: m.List(a.Keys() + "?status=active")[0].Str("id")}
	m.Post(a.Keys(), obj{"permission": "none"}).Refused(409, "key_limit")
	m.Post(k.Path()+"/rotate", nil).Refused(409, "key_limit")
	m.Rotate(k, obj{"grace": "0s"})
	f.at(1).Patch("/v1/plans/"+plan, obj{"max_keys": nil}).Want(200)
	m.NewKey(a, "none")
}

func aRoleChanges(t *testing.T, f fleet) {
	m, api := f.at(0), rig.Unique()
	role, plan := newRole(m, "orders:read"), newPlan(m)
	k := m.NewKey(m.NewAccount(obj{"plan": plan}), "none", onAPI(api), obj{"scopes": list{"own"}, "roles": list{role}})
	gateway := follow(f.at(1), selfHosted(api))
	holds := func(limited bool, scopes ...string) {
		t.Helper()
		for i := range f.nodes {
			f.at(i).Verdict("valid", k.Secret, onAPI(api), asking(scopes...)).Has(asking(scopes...))
		}
		gateway.holds(t, "the gateway's keys", k)
		has(t, "the gateway's copy", gateway.held[k.ID], obj{"scopes": scopes, "plan": plan, "limited": limited})
	}
	holds(false, "own", "orders:read")
	f.at(2).Patch("/v1/roles/"+role, asking("orders:read", "invoices:read")).Want(200)
	holds(false, "own", "orders:read", "invoices:read")
	m.Patch("/v1/roles/"+role, asking("invoices:read")).Want(200)
	holds(false, "own", "invoices:read")
	f.refusal("forbidden", "scope", k, onAPI(api), asking("orders:read"))
	m.Patch("/v1/plans/"+plan, obj{"scopes": list{"invoices:*"}, "allowance": monthly(1000)}).Want(200)
	holds(true, "invoices:read")
}

func noEscalationByRoles(t *testing.T, f fleet) {
	m := f.at(0)
	reader, admin, plan := newRole(m, "orders:read"), newRole(m, "*"), newPlan(m)
	a := m.NewAccount()
	own, strong := m.NewKey(a, "full", obj{"roles": list{reader}}), m.NewKey(a, "none", obj{"roles": list{admin}})
	c := f.at(1).As(own.Secret)
	child := c.NewKey(a, "none").Has(obj{"roles": list{reader}})
	c.NewKey(a, "none", obj{"scopes": list{}}).Has(obj{"roles": list{}})
	// A role's scope is not the key's to give: the role may lose it.
	for _, more := range []obj{{"roles": list{admin}}, {"roles": list{reader, admin}}, {"roles": list{"unknown"}}, asking("orders:read"), {"limits": []obj{slowLimit("calls", "requests", 1)}}} {
		c.Post(a.Keys(), more.Merge(obj{"permission": "none"})).Refused(403, "forbidden")
		c.Patch("/v1/keys/"+child.Str("id"), more).Refused(403, "forbidden")
		c.Patch(own.Path(), more).Refused(403, "forbidden")
	}
	c.Post(strong.Path()+"/rotate", nil).Refused(403, "forbidden")
	c.Patch(strong.Path(), obj{"name": "mine"}).Refused(403, "forbidden")
	for field, value := range (obj{"plan": plan, "billing_anchor": "2020-01-01T00:00:00Z", "limits": nil, "low_credits": 1}) {
		c.Patch(a.Path(), obj{field: value}).Refused(403, "forbidden")
	}
	m.Get(a.Path()).Has(obj{"plan": nil})

	// A plan's scopes give nothing.
	m.Patch("/v1/plans/"+plan, asking("orders:*")).Want(200)
	m.Patch(a.Path(), obj{"plan": plan}).Want(200)
	f.refusal("forbidden", "scope", own, asking("orders:write"))

	limited := m.NewKey(a, "full", obj{"limits": []obj{slowLimit("calls", "requests", 1)}})
	m.As(limited.Secret).Post(m.NewKey(a, "none").Path()+"/rotate", nil).Refused(403, "forbidden")
	m.Verdict("valid", m.As(limited.Secret).NewKey(a, "none").Secret)
	m.Verdict("rate_limited", limited.Secret)
}

func deletingPlansAndRoles(t *testing.T, f fleet) {
	m := f.at(0)
	plan, role := newPlan(m), newRole(m, "a")
	a := m.NewAccount(obj{"plan": plan})
	k := m.NewKey(a, "none", obj{"roles": list{role}})
	m.Post("/v1/plans", obj{"id": plan}).Refused(409, "plan_exists")
	m.Post("/v1/roles", obj{"id": role}).Refused(409, "role_exists")
	for path, free := range map[string]func(){
		"/v1/plans/" + plan: func() { m.Patch(a.Path(), obj{"plan": nil}).Want(200) },
		"/v1/roles/" + role: func() { m.Delete(k.Path()).Want(200) },
	} {
		read := m.With("If-Match", m.Get(path).Want(200).Header.Get("ETag"))
		read.Patch(path, obj{"name": "First"}).Want(200)
		read.Patch(path, obj{"name": "Second"}).Refused(412, "precondition_failed")
		f.at(1).Delete(path).Refused(409, "in_use")
		free()
		f.at(1).Delete(path).Want(200)
		m.Get(path).Refused(404, "not_found")
	}
	m.Patch(a.Path(), obj{"plan": plan}).Refused(400, "invalid_request").Mentions("plan")
	m.Post(a.Keys(), obj{"permission": "none", "roles": list{role}}).Refused(400, "invalid_request").Mentions("roles")
	events := slices.DeleteFunc(m.List("/v1/events"), func(e obj) bool {
		changed := e.Object("changes").Object("plan_id")
		return changed.Str("from") != plan && changed.Str("to") != plan
	})
	equal(t, "events", rig.Column(events, "type"), list{"plan.deleted", "plan.updated", "plan.created"})
}

func badValuesAreNamed(_ *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	k := m.NewKey(a, "none")
	calls := slowLimit("calls", "requests", 1)
	var nine []obj
	for i := range 9 {
		nine = append(nine, slowLimit(fmt.Sprint("l", i), "requests", 1))
	}
	limits := []any{calls, nine, []obj{calls, calls}, []any{nil}}
	for _, bad := range []obj{{"name": nil}, {"name": "a b"}, {"unit": ""}, {"limit": 0}, {"limit": 1.5}, {"per": nil}, {"per": "0s"}, {"burst": -1}, {"colour": 1}} {
		limits = append(limits, []obj{calls.Merge(bad)})
	}
	amounts := []any{500, obj{}, monthly(0), monthly(-1), obj{"amount": 1e16, "every": "day"}, obj{"amount": 1, "every": "year"}}
	units := []any{5, list{"tokens"}, obj{"tokens": -1}, obj{"tokens": 1.5}, obj{"tokens": "1"}, obj{"tokens": nil}, obj{"a b": 1}}
	reservation := m.Verdict("valid", k.Secret, obj{"reserve": "1h"}).Str("reservation")
	for _, target := range []struct {
		method, path string
		good         obj
		bad          map[string][]any
	}{
		{"POST", "/v1/plans", obj{"id": rig.Unique()}, map[string][]any{
			"id": {nil, "", "a/b", strings.Repeat("a", 65), k.Secret}, "name": {7, k.Secret}, "scopes": {"a", list{"a b"}}, "max_keys": {0, -1, "1"},
			"metadata": {"x"}, "limits": limits, "allowance": append(amounts, obj{"amount": 1}),
		}},
		{"POST", "/v1/roles", obj{"id": rig.Unique()}, map[string][]any{"id": {nil}, "scopes": {list{""}}, "limits": {[]obj{calls}}}},
		{"PATCH", "/v1/plans/" + newPlan(m), nil, map[string][]any{"id": {"other"}, "limits": limits}},
		{"PATCH", a.Path(), nil, map[string][]any{
			"plan": {"", "unknown", 7}, "billing_anchor": {"soon", "2030-01-31", "0001-01-01T00:00:00Z"}, "limits": limits, "low_credits": {-1, 1e16, "1"},
		}},
		{"POST", a.Keys(), obj{"permission": "none"}, map[string][]any{"roles": {"a", list{""}, list{"unknown"}, slices.Repeat(list{"a"}, 21)}, "limits": limits, "budget": amounts}},
		{"POST", a.Path() + "/portal-links", obj{"permission": "full"}, map[string][]any{"roles": {list{"unknown"}}}},
		{"POST", "/v1/verify", obj{"key": k.Secret}, map[string][]any{"units": units, "reserve": {"0s", "25h", "soon", 60}}},
		{"POST", "/v1/verify/settle", obj{"reservation": reservation}, map[string][]any{"reservation": {nil, "", "x", 7}, "cost": {-1, 1.5, 1e16}, "units": units}},
	} {
		for field, values := range target.bad {
			for _, value := range values {
				m.Do(target.method, target.path, target.good.Merge(obj{field: value})).Refused(400, "invalid_request").Mentions(field)
			}
		}
	}
	for query, field := range map[string]string{"group=plan": "group", "group=code&key_id=" + k.ID: "group", "from=soon": "from", "by=week": "by"} {
		m.Get("/v1/usage?"+query).Refused(400, "invalid_request").Mentions(field)
	}
}
