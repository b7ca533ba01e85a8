package integration

import (
	"encoding/base64"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// decided checks a forward-auth answer as a proxy reads it: by status and headers.
func decided(t *testing.T, r rig.Response, status int, code string) {
	t.Helper()
	if got := r.Header.Get("X-Keyhold-Code"); r.Status != status || got != code {
		t.Errorf("%v\nX-Keyhold-Code is %q; want %d %s", r, got, status, code)
	}
	if status == 200 && len(r.Body) > 0 {
		t.Errorf("%v\nwant no body", r)
	}
}

func TestAuthRules(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		billing := m.NewKey(a, "billing", obj{"scopes": list{"orders:*", "users:read"}}).Secret
		test := m.NewKey(a, "none", obj{"environment": "test"}).Secret
		public := m.NewKey(a, "none", obj{"kind": "publishable"}).Secret
		bound := m.NewKey(a, "none", obj{"resource": orders}).Secret
		for _, c := range []struct {
			key, rule string
			status    int
			code      string
		}{
			{billing, "default", 200, "valid"},
			{billing, "permission=billing,scope=orders:read,scope=users:read,environment=live,cost=2", 200, "valid"},
			{billing, "permission=management", 403, "forbidden"},
			{billing, "scope=users:write,scope=orders:read", 403, "forbidden"},
			{billing, "scope=orders:read,scope=users:write", 403, "forbidden"},
			{billing, "resource=rest-api:orders", 403, "forbidden"},
			{billing, "default?permission=full&anything=1", 200, "valid"},
			{test, "default?environment=test", 401, "wrong_environment"},
			{test, "environment=test", 200, "valid"},
			{public, "default", 403, "forbidden"},
			{public, "kind=publishable", 200, "valid"},
			{bound, "default", 403, "forbidden"},
			{bound, "resource=rest-api:orders", 200, "valid"},
			{"", "default", 401, "malformed"},
			{rig.UnknownKey(), "default", 401, "not_found"},
			{billing, "colour=red", 400, "invalid_request"},
			{billing, "permission=root", 400, "invalid_request"},
			{billing, "permission=", 400, "invalid_request"},
			{billing, "scope=", 400, "invalid_request"},
			{billing, "permission=full,permission=billing", 400, "invalid_request"},
			{billing, "cost=-1", 400, "invalid_request"},
		} {
			decided(t, m.As(c.key).Get("/v1/auth/"+c.rule), c.status, c.code)
		}
	})
}

func TestAuthHeaders(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		a := m.NewAccount()
		// An empty header is still sent, or a proxy would pass on the client's own.
		for joined, scopes := range map[string]list{"": {}, "orders:read users:read": {"orders:read", "users:read"}} {
			k := m.NewKey(a, "billing", obj{"scopes": scopes})
			r := m.As(k.Secret).With("X-Keyhold-Permission", "full").Get("/v1/auth/default").Want(200)
			for name, want := range map[string]string{
				"Key-Id": k.ID, "Account-Id": string(a), "Permission": "billing", "Scopes": joined, "Environment": "live", "Kind": "secret",
			} {
				equal(t, name, r.Header.Values("X-Keyhold-"+name), list{want})
			}
		}
	})
}

func TestAuthTakesAnyMethod(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		good := m.NewKey(m.NewAccount(), "none").Secret
		for _, method := range (list{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "PROPFIND", "PURGE"}) {
			for _, path := range (list{"/v1/auth/default", "/v1/auth/default/", "/v1/auth/default/a/b"}) {
				decided(t, m.As(good).Do(method, path, nil), 200, "valid")
				decided(t, m.As("").Do(method, path, nil), 401, "malformed")
			}
		}
		decided(t, m.As(good).Post("/v1/auth/default", "the client's body, not JSON"), 200, "valid")
	})
}

func TestAuthOperation(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		c := m.As(m.NewKey(m.NewAccount(), "none", obj{"operations": list{"GET /orders/{id}"}}).Secret)
		forwarded := func(method, uri string) rig.Client {
			return c.With("X-Forwarded-Method", method).With("X-Forwarded-Uri", uri)
		}
		const rule = "/v1/auth/default"
		decided(t, c.Get(rule+"/orders/7?expand=1"), 200, "valid")
		decided(t, c.Do("HEAD", rule+"/orders/7", nil), 200, "valid")
		decided(t, c.Delete(rule+"/orders/7"), 403, "forbidden")
		decided(t, c.Get(rule+"/users/7"), 403, "forbidden")
		decided(t, c.Get(rule), 403, "forbidden")

		decided(t, forwarded("GET", "/orders/7?expand=1").Post(rule, nil), 200, "valid")
		decided(t, forwarded("DELETE", "/orders/7").Get(rule), 403, "forbidden")
		decided(t, forwarded("GET", "/orders/..").Get(rule), 403, "forbidden")
		decided(t, forwarded("GET", "/orders/7%2F..%2F..%2Fusers").Get(rule), 403, "forbidden")

		// With a path, the headers are the client's own and count for nothing.
		decided(t, forwarded("GET", "/orders/7").Get(rule+"/users/7"), 403, "forbidden")
		decided(t, forwarded("GET", "/orders/7").Get(rule+"/"), 403, "forbidden")
		decided(t, forwarded("GET", "/orders/7").Delete(rule+"/orders/7"), 403, "forbidden")
		decided(t, forwarded("DELETE", "/users/7").Get(rule+"/orders/7"), 200, "valid")
	})
}

func TestAuthAddress(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		const rule, xff = "/v1/auth/default", "X-Forwarded-For"
		n := s.Start(t)
		m := n.Client(t)
		a := m.NewAccount()
		local := m.As(m.NewKey(a, "none", obj{"allowed_ips": list{"127.0.0.1"}}).Secret)
		remote := m.As(m.NewKey(a, "none", obj{"allowed_ips": list{"203.0.113.0/24"}}).Secret)

		decided(t, local.Get(rule), 200, "valid")
		decided(t, local.With(xff, "203.0.113.7").Get(rule), 403, "ip_not_allowed")
		decided(t, remote.Get(rule), 403, "ip_not_allowed")
		decided(t, remote.With(xff, "203.0.113.7").Get(rule), 200, "valid")
		decided(t, remote.With(xff, "198.51.100.1, 203.0.113.7, 127.0.0.1").Get(rule), 200, "valid")
		decided(t, remote.With(xff, "203.0.113.7, 198.51.100.1").Get(rule), 403, "ip_not_allowed")
		decided(t, remote.With(xff, "203.0.113.7").With(xff, "198.51.100.1").Get(rule), 403, "ip_not_allowed")
		decided(t, remote.With("X-Real-Ip", "203.0.113.7").Get(rule), 403, "ip_not_allowed")

		n.Stop()
		distrustful := s.Start(t, "--trusted-proxies", "192.0.2.0/24").URL()
		decided(t, remote.At(distrustful).With(xff, "203.0.113.7").Get(rule), 403, "ip_not_allowed")
		decided(t, local.At(distrustful).With(xff, "203.0.113.7").Get(rule), 200, "valid")
	})
}

func TestNoPathTrickPassesAnOperationRule(t *testing.T) {
	t.Parallel()
	rig.Each(t, func(t *testing.T, m rig.Client) {
		k := m.NewKey(m.NewAccount(), "none", obj{"operations": list{"* /public/*", "GET /orders/{id}"}})
		c := m.As(k.Secret)
		judge := func(status int, code string, paths ...string) {
			for _, path := range paths {
				m.Verdict(code, k.Secret, obj{"operation": "GET " + path})
				decided(t, c.Get("/v1/auth/default"+path), status, code)
				decided(t, c.With("X-Forwarded-Method", "GET").With("X-Forwarded-Uri", path).Get("/v1/auth/default"), status, code)
			}
		}
		judge(200, "valid", "/public/a/b", "/public/a?next=/../admin", "/orders/7")
		judge(403, "forbidden",
			"/public/../admin", "/public/%2e%2e/admin", "/public/.%2E/admin", "/public/%252e%252e/admin", "/public/..%2fadmin", "/public/..;/admin",
			"/public/..%5cadmin", "/public/..", "/public/a%00", "//public/a", "/public//admin", "/admin/../public/a", "/publicity/a",
			"/admin?/public/a", "/admin?x=/../public/a", "/orders/?7", "/orders//7", "/orders/7/items", "/orders/7%2Fitems")
	})
}

func TestKeyHeader(t *testing.T) {
	t.Parallel()
	const rule = "/v1/auth/default"
	s := rig.Embedded(t)
	n := s.Start(t, "--key-header", "apikey", "--key-header", "x-api-key,Basic")
	m := n.Client(t)
	a := m.NewAccount()
	good, other, nobody := m.NewKey(a, "none").Secret, m.NewKey(a, "none").Secret, m.As("")
	basic := func(pair string) rig.Client {
		return nobody.With("Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(pair)))
	}
	for _, c := range []rig.Client{
		nobody.With("apikey", good), m.As("the.apps.token").With("X-API-Key", good),
		basic(good + ":"), basic(good + ":x"), basic(":" + good), basic(strings.Repeat("u", 99) + ":" + good), basic(good+":"+good).With("apikey", good),
	} {
		decided(t, c.Get(rule), 200, "valid")
	}
	for _, c := range []rig.Client{
		m.As(good), basic(good + ":" + other), basic(good+":").With("apikey", other), nobody.With("Authorization", "Basic "+good),
	} {
		r := c.Get(rule).Mentions("apikey: KEY")
		decided(t, r, 401, "malformed")
		equal(t, "challenge", r.Header.Get("WWW-Authenticate"), `Basic realm="keyhold"`)
	}
	// The management routes keep the usual two.
	m.As(good).Get("/v1/me").Want(200)
	nobody.With("apikey", good).Get("/v1/me").Refused(401, "malformed")

	for _, bad := range (list{"", "X API", "apikey:", "Host", "X-Forwarded-For"}) {
		if r := s.Run(t, "serve", "--key-header", bad); !strings.Contains(r.Stderr, "--key-header") {
			t.Errorf("--key-header %q: %+v", bad, r)
		}
	}
}

func TestMistypedRuleIsLoggedOnce(t *testing.T) {
	t.Parallel()
	n := rig.Embedded(t).Start(t)
	for range 20 {
		decided(t, n.Client(t).Get("/v1/auth/permision=billing"), 400, "invalid_request")
	}
	n.Stop()
	equal(t, "lines", strings.Count(n.Log(), "rule.permision"), 1)
}
