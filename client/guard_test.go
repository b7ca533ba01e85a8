package client_test

import (
	"bytes"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

var echoKeyID = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	_, _ = io.WriteString(w, client.VerdictFrom(r.Context()).KeyID)
})

// keyed makes a request from 192.0.2.1. The headers are names and values in turn.
func keyed(target string, key client.IssuedKey, headers ...string) *http.Request {
	r := httptest.NewRequest("GET", target, nil)
	r.Header.Set("X-API-Key", key.Secret.Reveal())
	for i := 0; i < len(headers); i += 2 {
		r.Header.Add(headers[i], headers[i+1])
	}
	return r
}

func served(h http.Handler, r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, r)
	return w
}

func TestGuard(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	issue := func(k client.NewKey) client.IssuedKey {
		k.Permission, k.Scopes = client.PermissionBilling, append(k.Scopes, "orders:read")
		return keyhold.Issue(t, "acme", k)
	}
	orders := &client.Resource{Type: "rest-api", ID: "orders"}
	var none client.IssuedKey
	plain, revoked := issue(client.NewKey{}), issue(client.NewKey{})
	must(keyhold.Client.RevokeKey(t.Context(), revoked.ID))(t)
	test, bound := issue(client.NewKey{Environment: "test"}), issue(client.NewKey{Resource: orders})
	office := issue(client.NewKey{AllowedIPs: []string{"203.0.113.7"}})
	narrow := issue(client.NewKey{Operations: []string{"GET /v1/orders/{id}"}})
	publishable := keyhold.Issue(t, "acme", client.NewKey{Permission: client.PermissionNone, Kind: "publishable"})
	broke := keyhold.Issue(t, "broke", client.NewKey{Permission: client.PermissionFull})
	must(keyhold.Client.SetCredits(t.Context(), "broke", client.Balance{Remaining: 0}))(t)
	proxied := client.Guard{TrustedProxies: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}
	const forwarded = "X-Forwarded-For"

	for name, c := range map[string]struct {
		guard      client.Guard
		permission client.Permission
		scopes     []string
		r          *http.Request
		status     int
		want       string // the key's id, or the refusal's code
	}{
		"permission and scope": {permission: "billing", scopes: []string{"orders:read"}, r: keyed("/", plain), status: 200, want: plain.ID},
		"other permission":     {permission: "management", r: keyed("/", plain), status: 403, want: "forbidden"},
		"one scope short":      {scopes: []string{"orders:read", "orders:write"}, r: keyed("/", plain), status: 403, want: "forbidden"},
		"master key":           {r: keyed("/", client.IssuedKey{Secret: keyhold.MasterKey}), status: 403, want: "forbidden"},
		"revoked":              {r: keyed("/", revoked), status: 401, want: "revoked"},
		"out of credits":       {r: keyed("/", broke), status: 429, want: "out_of_credits"},

		"no key":        {r: keyed("/", none), status: 401, want: "malformed"},
		"bearer":        {r: keyed("/", none, "Authorization", "bEARER  "+plain.Secret.Reveal()), status: 200, want: plain.ID},
		"key twice":     {r: keyed("/", plain, "Authorization", "Bearer "+plain.Secret.Reveal()), status: 200, want: plain.ID},
		"two keys":      {r: keyed("/", plain, "X-API-Key", narrow.Secret.Reveal()), status: 401, want: "malformed"},
		"query":         {r: keyed("/?api_key="+plain.Secret.Reveal(), none), status: 401, want: "malformed"},
		"query allowed": {guard: client.Guard{AllowQueryKey: true}, r: keyed("/?api_key="+plain.Secret.Reveal(), none), status: 200, want: plain.ID},

		"test key":              {r: keyed("/", test), status: 401, want: "wrong_environment"},
		"test key asked for":    {guard: client.Guard{Environment: "test"}, r: keyed("/", test), status: 200, want: test.ID},
		"publishable":           {r: keyed("/", publishable), status: 403, want: "forbidden"},
		"publishable asked for": {guard: client.Guard{Kind: "any"}, r: keyed("/", publishable), status: 200, want: publishable.ID},
		"bound":                 {r: keyed("/", bound), status: 403, want: "forbidden"},
		"bound asked for":       {guard: client.Guard{Resource: orders}, r: keyed("/", bound), status: 200, want: bound.ID},

		"untrusted proxy":    {r: keyed("/", office, forwarded, "203.0.113.7"), status: 403, want: "ip_not_allowed"},
		"trusted proxy":      {guard: proxied, r: keyed("/", office, forwarded, "203.0.113.7"), status: 200, want: office.ID},
		"forged first hop":   {guard: proxied, r: keyed("/", office, forwarded, "203.0.113.7, 198.51.100.1"), status: 403, want: "ip_not_allowed"},
		"unreadable address": {guard: proxied, r: keyed("/", plain, forwarded, "unknown"), status: 200, want: plain.ID},

		"operation":             {r: keyed("/v1/orders/7?a=b", narrow), status: 200, want: narrow.ID},
		"absolute form":         {r: keyed("http://example.com/v1/orders/7", narrow), status: 200, want: narrow.ID},
		"other operation":       {r: keyed("/v1/users/7", narrow), status: 403, want: "forbidden"},
		"escaped slash":         {r: keyed("/v1/orders%2F7", narrow), status: 403, want: "forbidden"},
		"escape and stray byte": {r: keyed(`http://example.com/v1/orders%2F7"`, narrow), status: 403, want: "forbidden"},
		"path not UTF-8":        {r: keyed("/v1/orders/\xff", narrow), status: 403, want: "forbidden"},
	} {
		t.Run(name, func(t *testing.T) {
			c.guard.Client = keyhold.Client
			h := c.guard.Require(c.permission, c.scopes...)(echoKeyID)
			if strings.HasPrefix(c.r.URL.Path, "/v1") {
				h = http.StripPrefix("/v1", h)
			}
			w := served(h, c.r)
			got := struct{ Code string }{w.Body.String()}
			if w.Code != 200 {
				equal(t, "content type", w.Header().Get("Content-Type"), "application/problem+json")
				equal(t, "decoding", json.Unmarshal(w.Body.Bytes(), &got), nil)
			}
			equal(t, "status", w.Code, c.status)
			equal(t, "answer", got.Code, c.want)
			equal(t, "has WWW-Authenticate", w.Header().Get("WWW-Authenticate") != "", c.status == 401)
		})
	}
}

func TestGuardSpendsAndKeepsNothing(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	key := keyhold.Issue(t, "acme", client.NewKey{Permission: "full", RateLimit: &client.RateLimit{Limit: 2, Per: client.Duration(time.Hour)}})
	var logged bytes.Buffer
	h := client.Guard{Client: keyhold.Client, Cost: new(int64(2)), Log: slog.New(slog.NewTextHandler(&logged, nil))}.Require("")(echoKeyID)
	equal(t, "first", served(h, keyed("/", key)).Code, 200)

	w := served(h, keyed("/", key))
	equal(t, "second", w.Code, 429)
	if wait := must(time.ParseDuration(w.Header().Get("Retry-After") + "s"))(t); wait < 59*time.Minute || wait > time.Hour {
		t.Errorf("Retry-After is %s, want about an hour", wait)
	}

	equal(t, "closing", keyhold.Close(), nil)
	w = served(h, keyed("/", key))
	equal(t, "in an outage", w.Code, 503)
	equal(t, "Retry-After", w.Header().Get("Retry-After"), "1")
	if log := logged.String(); !strings.Contains(log, "/v1/verify") || strings.Contains(log, key.Secret.Reveal()) {
		t.Errorf("the log should name the call and not the key: %s", log)
	}
}

func TestRequirePanicsOnABadRule(t *testing.T) {
	c := must(client.New("http://127.0.0.1", client.Secret{}))(t)
	for want, require := range map[string]func(){
		"Client":      func() { client.Guard{}.Require("") },
		"permission":  func() { client.Guard{Client: c}.Require("admin") },
		"scopes":      func() { client.Guard{Client: c}.Require("", "") },
		"environment": func() { client.Guard{Client: c, Environment: "prod"}.Require("") },
		"kind":        func() { client.Guard{Client: c, Kind: "master"}.Require("") },
		"resource":    func() { client.Guard{Client: c, Resource: &client.Resource{}}.Require("") },
		"KeyHeaders":  func() { client.Guard{Client: c, KeyHeaders: []string{"no spaces"}}.Require("") },
		"cost":        func() { client.Guard{Client: c, Cost: new(int64(-1))}.Require("") },
	} {
		t.Run(want, func(t *testing.T) {
			defer func() {
				if got, _ := recover().(string); !strings.Contains(got, want) {
					t.Errorf("the panic was %q", got)
				}
			}()
			require()
		})
	}
}

func TestClientLinksNeitherGinNorAStore(t *testing.T) {
	for pkg := range strings.Lines(string(must(exec.Command("go", "list", "-deps", ".").Output())(t))) {
		if strings.Contains(pkg, "gin-gonic") || strings.Contains(pkg, "keyhold/internal/core/store") || strings.Contains(pkg, "keyhold/internal/database") {
			t.Errorf("client links %s", pkg)
		}
	}
}
