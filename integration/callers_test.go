package integration

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// route is a management operation, named as in the OpenAPI file.
type route struct {
	method, template string
	body             obj
	success          int
	needs            string // the permission that, like full, may call it
}

const mastersOnly = ""

// secretBody stands for a body that holds the target key's secret.
var secretBody = obj{"key": nil}

// ownID stands for a body that gives a new plan or role the account's id.
var ownID = obj{"id": nil}

// The deletion of the account comes last, as nothing works after it.
var managementRoutes = []route{
	{"POST", "/v1/accounts", obj{}, 201, mastersOnly},
	{"GET", "/v1/accounts", nil, 200, mastersOnly},
	{"GET", "/v1/accounts/{id}", nil, 200, "management"},
	{"PATCH", "/v1/accounts/{id}", obj{"name": "Renamed"}, 200, "management"},
	{"POST", "/v1/accounts/{id}/keys", obj{"permission": "none"}, 201, "management"},
	{"GET", "/v1/accounts/{id}/keys", nil, 200, "management"},
	{"GET", "/v1/accounts/{id}/events", nil, 200, "management"},
	{"POST", "/v1/accounts/{id}/portal-links", obj{"permission": "full"}, 201, mastersOnly},
	{"GET", "/v1/keys", nil, 200, mastersOnly},
	{"GET", "/v1/keys/{id}", nil, 200, "management"},
	{"GET", "/v1/keys/{id}/dependents", nil, 200, "management"},
	{"PATCH", "/v1/keys/{id}", obj{"display_name": "Renamed"}, 200, "management"},
	{"DELETE", "/v1/keys/{id}", nil, 200, "management"},
	{"POST", "/v1/keys/lookup", secretBody, 200, "management"},
	{"POST", "/v1/keys/revoke", secretBody, 200, "management"},
	{"POST", "/v1/keys/{id}/rotate", obj{}, 201, "management"},
	{"POST", "/v1/keys/{id}/reveal", nil, 200, "management"},
	{"DELETE", "/v1/resources/{type}/{id}", nil, 200, mastersOnly},
	{"GET", "/v1/accounts/{id}/usage", nil, 200, "billing"},
	{"GET", "/v1/accounts/{id}/credits", nil, 200, "billing"},
	{"PUT", "/v1/accounts/{id}/credits", obj{"remaining": 1000}, 200, mastersOnly},
	{"POST", "/v1/accounts/{id}/credits/add", obj{"amount": 1, "reference": "r"}, 200, mastersOnly},
	{"DELETE", "/v1/accounts/{id}/credits", nil, 200, mastersOnly},
	{"GET", "/v1/keys/{id}/budget", nil, 200, "management"},
	{"GET", "/v1/usage", nil, 200, mastersOnly},
	{"POST", "/v1/plans", ownID, 201, mastersOnly},
	{"GET", "/v1/plans", nil, 200, mastersOnly},
	{"GET", "/v1/plans/{id}", nil, 200, mastersOnly},
	{"PATCH", "/v1/plans/{id}", obj{"name": "Renamed"}, 200, mastersOnly},
	{"DELETE", "/v1/plans/{id}", nil, 200, mastersOnly},
	{"POST", "/v1/roles", ownID, 201, mastersOnly},
	{"GET", "/v1/roles", nil, 200, mastersOnly},
	{"GET", "/v1/roles/{id}", nil, 200, mastersOnly},
	{"PATCH", "/v1/roles/{id}", obj{"name": "Renamed"}, 200, mastersOnly},
	{"DELETE", "/v1/roles/{id}", nil, 200, mastersOnly},
	{"POST", "/v1/master-keys", obj{}, 201, mastersOnly},
	{"GET", "/v1/master-keys", nil, 200, mastersOnly},
	{"GET", "/v1/events", nil, 200, mastersOnly},
	{"POST", "/v1/accounts/{id}/webhooks", quietWebhook, 201, "management"},
	{"GET", "/v1/accounts/{id}/webhooks", nil, 200, "management"},
	{"POST", "/v1/webhooks", quietWebhook, 201, mastersOnly},
	{"GET", "/v1/webhooks", nil, 200, mastersOnly},
	{"GET", "/v1/webhooks/{id}", nil, 200, "management"},
	{"GET", "/v1/webhooks/{id}/deliveries", nil, 200, "management"},
	{"DELETE", "/v1/webhooks/{id}", nil, 200, "management"},
	{"POST", "/v1/gateways", obj{"type": "self-hosted"}, 201, mastersOnly},
	{"GET", "/v1/gateways", nil, 200, mastersOnly},
	{"GET", "/v1/gateways/{id}", nil, 200, mastersOnly},
	{"PATCH", "/v1/gateways/{id}", obj{"apis": list{"orders"}}, 200, mastersOnly},
	{"GET", "/v1/gateways/{id}/sync/api-keys", nil, 200, mastersOnly},
	{"DELETE", "/v1/gateways/{id}", nil, 200, mastersOnly},
	{"POST", "/v1/import", obj{"records": list{}}, 200, mastersOnly},
	{"GET", "/v1/export", nil, 200, mastersOnly},
	{"POST", "/v1/restore", obj{"records": list{}}, 200, mastersOnly},
	{"POST", "/v1/cache/flush", obj{"key_id": uuid.Must(uuid.NewV7())}, 200, mastersOnly},
	{"DELETE", "/v1/accounts/{id}", nil, 200, mastersOnly},
}

func (r route) String() string { return r.method + " " + r.template }

// target makes a key to aim the route at. For a webhook's route it bears a webhook's id.
func (r route) target(m rig.Client, a rig.Account) rig.Key {
	k := m.NewKey(a, "none", retrievable)
	if strings.HasPrefix(r.template, "/v1/webhooks/") {
		k.ID = m.Post(a.Path()+"/webhooks", quietWebhook).Want(201).Str("id")
	}
	return k
}

// call aims the route at account a, key k or the gateway, plan or role with a's id, whichever it takes.
func (r route) call(c rig.Client, a rig.Account, k rig.Key) rig.Response {
	path := strings.NewReplacer("/v1/accounts/{id}", a.Path(), "/v1/keys/{id}", k.Path(), "/v1/webhooks/{id}", "/v1/webhooks/"+k.ID,
		"{type}/{id}", "rest-api/"+string(a), "{id}", string(a)).Replace(r.template)
	if r.body == nil {
		return c.Do(r.method, path, nil)
	}
	if _, ok := r.body["key"]; ok {
		return c.Do(r.method, path, obj{"key": k.Secret})
	}
	if _, ok := r.body["id"]; ok {
		return c.Do(r.method, path, obj{"id": a})
	}
	return c.Do(r.method, path, r.body)
}

func TestCallerTableCoversEveryManagementRoute(t *testing.T) {
	t.Parallel()
	others := list{"/v1/verify", "/v1/verify/batch", "/v1/verify/local", "/v1/verify/lease", "/v1/verify/report", "/v1/verify/settle", "/metrics", "/v1/auth/{rule}", "/v1/auth/{rule}/{path}", "/v1/me", "/v1/leaks/github", "/healthz", "/readyz", "/openapi.json"}
	var documented, tested list
	for path, item := range rig.Spec(t).Paths.Map() {
		for method := range item.Operations() {
			if !slices.Contains(others, path) {
				documented = append(documented, method+" "+path)
			}
		}
	}
	for _, r := range managementRoutes {
		tested = append(tested, r.String())
	}
	slices.Sort(documented)
	slices.Sort(tested)
	equal(t, "routes in the table", tested, documented)
}

// refusedCaller is a key that no management route serves.
type refusedCaller struct {
	name, secret string
	status       int
	code         string
}

func refusedCallers(m rig.Client, a rig.Account) []refusedCaller {
	expired := m.NewKey(a, "full", obj{"expires_in": "1s"})
	revoked, disabled, formerMaster := m.NewKey(a, "full"), m.NewKey(a, "full"), m.NewMasterKey()
	frozen := m.NewAccount()
	suspended := m.NewKey(frozen, "full")
	m.Delete(revoked.Path()).Want(200)
	m.Delete(formerMaster.Path()).Want(200)
	m.Patch(disabled.Path(), obj{"enabled": false}).Want(200)
	m.Patch(frozen.Path(), obj{"suspended": true}).Want(200)
	outlive(expired)
	return []refusedCaller{
		{"no key", "", 401, "malformed"},
		{"mistyped", rig.Mistyped(m.NewKey(a, "full").Secret), 401, "malformed"},
		{"unknown", rig.UnknownKey(), 401, "not_found"},
		{"revoked", revoked.Secret, 401, "revoked"},
		{"revoked master", formerMaster.Secret, 401, "revoked"},
		{"expired", expired.Secret, 401, "expired"},
		{"disabled", disabled.Secret, 401, "disabled"},
		{"suspended", suspended.Secret, 403, "suspended"},
		{"wrong address", m.NewKey(a, "full", obj{"allowed_ips": list{"203.0.113.0/24"}}).Secret, 403, "ip_not_allowed"},
		{"gateway", follow(m, selfHosted()).made.Str("key"), 403, "forbidden"},
		{"none", m.NewKey(a, "none").Secret, 403, "forbidden"},
		{"publishable", m.NewKey(a, "none", obj{"kind": "publishable"}).Secret, 403, "forbidden"},
		{"bound to a resource", m.NewKey(a, "full", obj{"resource": orders}).Secret, 403, "forbidden"},
		{"bound to operations", m.NewKey(a, "full", obj{"operations": list{"GET /v1/accounts/{id}"}}).Secret, 403, "forbidden"},
	}
}

func TestEveryRouteAgainstEveryCaller(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		m.Post("/v1/gateways", selfHosted().Merge(obj{"id": a})).Want(201)
		refused := refusedCallers(m, a)
		holders := map[string]rig.Key{"full": m.NewKey(a, "full"), "management": m.NewKey(a, "management"), "billing": m.NewKey(a, "billing")}
		stranger := m.NewKey(m.NewAccount(), "full").Secret

		for _, r := range managementRoutes {
			t.Run(r.String(), func(t *testing.T) {
				m := m.For(t)
				target := r.target(m, a)
				events := ids(m.List(a.Events()))

				for _, c := range refused {
					t.Run(c.name, func(t *testing.T) { r.call(m.For(t).As(c.secret), a, target).Refused(c.status, c.code) })
				}
				allowed := []rig.Client{m}
				for permission, k := range holders {
					if r.needs != mastersOnly && (permission == "full" || permission == r.needs) {
						allowed = append(allowed, m.As(k.Secret))
					} else {
						r.call(m.As(k.Secret), a, target).Refused(403, "forbidden")
					}
				}
				if r.needs == mastersOnly {
					r.call(m.As(stranger), a, target).Refused(403, "forbidden")
				} else {
					r.call(m.As(stranger), a, target).Refused(404, "not_found")
				}
				m.Verdict("valid", target.Secret)
				equal(t, "events after the refusals", ids(m.List(a.Events())), events)

				for _, c := range allowed {
					r.call(c, a, r.target(m, a)).Want(r.success)
				}
			})
		}
	})
}

func TestForeignObjectsAnswerAsMissingOnes(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		mine, theirs := m.NewAccount(), m.NewAccount()
		revoked := m.NewKey(theirs, "none")
		m.Delete(revoked.Path()).Want(200)
		foreign := []rig.Key{m.NewKey(theirs, "full"), m.NewKey(theirs, "none", obj{"resource": orders}), revoked, m.NewMasterKey()}
		for _, path := range (list{theirs.Path() + "/webhooks", "/v1/webhooks"}) {
			foreign = append(foreign, rig.Key{ID: m.Post(path, quietWebhook).Want(201).Str("id"), Secret: rig.UnknownKey()})
		}
		missing := rig.Key{ID: uuid.Must(uuid.NewV7()).String(), Secret: rig.UnknownKey()}

		for _, permission := range (list{"full", "management", "billing"}) {
			c := m.As(m.NewKey(mine, permission).Secret)
			for _, r := range managementRoutes {
				want := r.call(c, rig.Account(rig.Unique()), missing)
				want.Header.Del("Date")
				if want.Status != 403 && want.Status != 404 {
					t.Errorf("%v\nwant 403 or 404", want)
				}
				for _, k := range foreign {
					got := r.call(c, theirs, k)
					got.Header.Del("Date")
					equal(t, permission+" "+r.String(), []any{got.Status, got.Header, got.JSON}, []any{want.Status, want.Header, want.JSON})
				}
			}
		}
	})
}
