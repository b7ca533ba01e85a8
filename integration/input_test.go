package integration

import (
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestWaysToSendAKey(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		k, other := m.NewKey(a, "full").Secret, m.NewKey(a, "full").Secret
		nobody := m.As("")
		for _, path := range (list{"/v1/me", "/v1/auth/default", a.Path()}) {
			for _, c := range []rig.Client{
				nobody.With("Authorization", "bearer "+k),
				nobody.With("Authorization", "BEARER   "+k+" "),
				nobody.With("X-API-Key", " "+k+" "),
				m.As(k).With("X-API-Key", k),
			} {
				c.Get(path).Want(200)
			}
			for _, c := range []rig.Client{
				m.As(k).With("X-API-Key", other),
				m.As(k).With("Authorization", "Bearer "+other),
				nobody.With("X-API-Key", k).With("X-API-Key", other),
				nobody.With("Authorization", "Basic "+k),
				nobody.With("Authorization", "Bearer"),
				nobody.With("X-API-Key", ""),
				m.As("\xff\xfe\x80"),
				m.As(k + strings.Repeat("x", 513)),
			} {
				c.Get(path).Refused(401, "malformed")
			}
		}
		nobody.Get("/v1/auth/default?api_key="+k).Refused(401, "malformed")
	})
}

func TestOddKeys(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		k := m.NewKey(m.NewAccount(), "none").Secret
		for _, odd := range (list{"", " ", "_____", "\x00", "ключ", k[:len(k)-1], k + "0", strings.ToUpper(k), strings.Repeat("k", 513), strings.Repeat("k", 1_000_000)}) {
			m.Verdict("malformed", odd)
			for _, path := range (list{"/v1/keys/lookup", "/v1/keys/revoke"}) {
				if r := m.Post(path, obj{"key": odd}); r.Status != 400 && r.Status != 404 {
					t.Errorf("%v\nwant 400 or 404", r)
				}
			}
		}
		if r := m.Post("/v1/verify", "{\"key\":\"\xff\xfe\"}"); r.Status != 400 {
			r.Want(200).Has(obj{"code": "malformed"})
		}
		m.Verdict("valid", k)
	})
}

func TestBrokenBodies(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		k := m.NewKey(a, "none")
		deep := strings.Repeat("[", 200_000)
		for _, target := range []struct{ method, path, member string }{
			{"POST", "/v1/verify", `"key":"x"`},
			{"POST", "/v1/keys/lookup", `"key":"x"`},
			{"POST", "/v1/keys/revoke", `"key":"x"`},
			{"POST", "/v1/accounts", `"name":"x"`},
			{"POST", "/v1/master-keys", `"display_name":"x"`},
			{"POST", a.Keys(), `"permission":"none"`},
			{"PATCH", a.Path(), `"name":"x"`},
			{"PATCH", k.Path(), `"name":"x"`},
		} {
			open := "{" + target.member
			name, _, _ := strings.Cut(target.member, ":")
			for _, body := range (list{
				open, open + ",}", open + "}}", open + "}{}", open + "," + target.member + "}", "{" + name + ":7}",
				"[]", "null", `"x"`, "a=b", "\x00\xff", deep,
				open + `,"metadata":{"a":` + deep + strings.Repeat("]", len(deep)) + "}}",
			}) {
				m.Do(target.method, target.path, body).Refused(400, "invalid_request")
			}
			m.Do(target.method, target.path, open+`,"colour":1}`).Refused(400, "invalid_request").Mentions("colour")
		}
	})
}

func TestInvalidFieldsAreNamed(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		a := m.NewAccount()
		for field, values := range map[string][]any{
			"permission":  {nil, "", "root"},
			"name":        {"two words", "a/b"},
			"kind":        {"master", "gateway", "any"},
			"environment": {"staging", "any"},
			"scopes":      {"a", list{""}, list{"a b"}, list{"a\r\nX-Injected: 1"}},
			"resource":    {obj{"type": "queue", "id": "x"}, obj{"type": "rest-api"}},
			"operations":  {list{"orders"}, list{}},
			"allowed_ips": {list{"10.0.0.0/33"}, list{"nowhere"}},
			"expires_in":  {"0s", "-1h", "12", "1y", "99999999999999d", 12},
			"expires_at":  {"2001-01-01T00:00:00Z", "0001-01-01T00:00:00Z", "2099-01-01T00:00:00", "soon"},
			"ratelimit":   {obj{"limit": 0, "per": "1m"}, obj{"limit": 1, "per": "0s"}},
			"metadata":    {"x", list{}},
		} {
			for _, value := range values {
				m.Post(a.Keys(), obj{"permission": "none"}.Merge(obj{field: value})).Refused(400, "invalid_request").Mentions(field)
			}
		}
		m.Post(a.Keys(), obj{"permission": "none", "expires_at": "2099-01-01"}).Refused(400, "invalid_request").Mentions("date")
		m.Post(a.Keys(), obj{"permission": "none", "expires_at": "2099-01-01T00:00:00Z", "expires_in": "1h"}).Refused(400, "invalid_request")
		m.Post(a.Keys(), obj{"permission": "full", "kind": "publishable"}).Refused(400, "invalid_request")
		m.Patch(m.NewKey(a, "none", obj{"kind": "publishable"}).Path(), obj{"permission": "full"}).Refused(400, "invalid_request")

		m.Post("/v1/verify", obj{}).Refused(400, "invalid_request").Mentions("key")
		for field, value := range (obj{"permission": "root", "environment": "staging", "kind": "master", "ip": "nowhere", "cost": -1}) {
			m.Verify(rig.UnknownKey(), obj{field: value}).Refused(400, "invalid_request").Mentions(field)
		}
		for path, field := range map[string]string{
			a.Keys() + "?colour=red": "colour", a.Keys() + "?status=lost": "status", a.Events() + "?key_id=7": "key_id",
		} {
			m.Get(path).Refused(400, "invalid_request").Mentions(field)
		}
	})
}

func TestLenientInput(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		const bom = "\xef\xbb\xbf"
		a := m.NewAccount()
		form := m.With("Content-Type", "application/x-www-form-urlencoded")
		k := form.Post(a.Keys(), bom+`{"permission":"Billing","environment":"TEST","kind":"Secret","resource":{"type":"REST-API","id":"orders"}}`).
			Want(201).Has(obj{"permission": "billing", "environment": "test", "kind": "secret", "resource": orders})
		form.Post("/v1/verify", bom+`{"key":"`+k.Str("key")+`","permission":"BILLING","environment":"Any","resource":{"type":"Rest-Api","id":"orders"}}`).
			Want(200).Has(obj{"code": "valid"})
		equal(t, "active keys", ids(m.List(a.Keys()+"?status=ACTIVE")), list{k.Str("id")})
	})
}

func TestUnknownRoutes(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(_ *testing.T, m rig.Client) {
		for _, path := range (list{"/nothing", "/v1/nothing", "/v1/keys/not-a-uuid", "/v1/accounts/%ff%00", "/v1/accounts/" + strings.Repeat("a", 4000)}) {
			m.Get(path).Refused(404, "not_found")
		}
		m.Get("/v1/verify").Refused(405, "method_not_allowed")
		m.Do("PUT", "/v1/accounts", obj{}).Refused(405, "method_not_allowed")
	})
}

// Each is usually a caller's unset variable.
func TestNothingIsNotTakenForAFilterOrAChange(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		m.Get(a.Events()+"?key_id=").Refused(400, "invalid_request").Mentions("key_id")
		m.Get(a.Events() + "?cursor=").Want(200)
		m.Patch(a.Path(), nil).Refused(400, "invalid_request")
	})
}
