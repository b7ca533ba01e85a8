package examples_test

import (
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
)

// nginxMain stands in for /etc/nginx/nginx.conf, whose paths only root may write.
const nginxMain = `daemon off;
pid nginx.pid;
events {}
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	scgi_temp_path scgi;
	uwsgi_temp_path uwsgi;
	include keyhold.conf;
}`

func TestNginx(t *testing.T) {
	nginx := installed(t, "nginx", "nginx")
	testProxy(t, proxy{"nginx/keyhold.conf", map[string]string{"nginx.conf": nginxMain}, []string{nginx, "-e", "stderr", "-p", ".", "-c", "nginx.conf"}})
}

func TestCaddy(t *testing.T) {
	caddy := installed(t, "caddy", "caddy")
	testProxy(t, proxy{"caddy/Caddyfile", nil, []string{caddy, "run", "--config", "Caddyfile"}})
}

func testProxy(t *testing.T, p proxy) {
	s := startSite(t, p)
	t.Run("identity", s.testIdentity)
	t.Run("rules", s.testRules)
	t.Run("restrictions", s.testRestrictions)
	t.Run("refusals", s.testRefusals)
	t.Run("body", s.testBody)
	t.Run("outages", s.testOutages)
	t.Run("stale", p.testStale)
}

// testStale has a relay mark real verdicts, since only a node on Cassandra gives stale ones.
func (p proxy) testStale(t *testing.T) {
	s := startSite(t, p)
	keyhold, err := url.Parse(s.keyhold.URL())
	testkit.Check(t, err)
	relay := httputil.NewSingleHostReverseProxy(keyhold)
	relay.ModifyResponse = func(r *http.Response) error {
		r.Header.Set("X-Keyhold-Stale", "true")
		return nil
	}
	marking := httptest.NewServer(relay)
	defer marking.Close()
	s.addr = p.start(t, marking.URL, s.backend.URL)

	k := s.issue(t, client.NewKey{Permission: "none"})
	got := s.expect(t, 200, k, "GET /", "", "X-Keyhold-Stale: false", "Connection: X-Keyhold-Stale").arrived.identity()
	if got["X-Keyhold-Stale"] != "true" {
		t.Errorf("a stale verdict reached the backend as %v", got)
	}
}

// identity returns every header that has a value and that a backend could take for Keyhold's.
func (a *arrival) identity() map[string]string {
	found := map[string]string{}
	for name, values := range a.header {
		if value := strings.Join(values, "|"); value != "" && strings.Contains(strings.ToLower(name), "keyhold") {
			found[name] = value
		}
	}
	return found
}

func (s *site) testIdentity(t *testing.T) {
	var many []string
	for i := range 50 {
		many = append(many, fmt.Sprintf("%0100d", i))
	}
	for _, scopes := range [][]string{nil, {"orders:read", "users:*"}, many} {
		k := s.issue(t, client.NewKey{Permission: "billing", Scopes: scopes})
		want := map[string]string{
			"X-Keyhold-Code": "valid", "X-Keyhold-Key-Id": k.ID, "X-Keyhold-Account-Id": "acme", "X-Keyhold-Permission": "billing",
			"X-Keyhold-Scopes": strings.Join(k.Scopes, " "), "X-Keyhold-Environment": "live", "X-Keyhold-Kind": "secret", "X-Keyhold-Stale": "",
		}
		attempts := map[string][]string{"honest": nil}
		for name := range want {
			attempts["forged"] = append(attempts["forged"], name+": true", strings.ToLower(name)+": *")
			attempts["underscores"] = append(attempts["underscores"], strings.ReplaceAll(name, "-", "_")+": true", strings.Replace(name, "-", "_", 1)+": true")
			attempts["dots"] = append(attempts["dots"], strings.ReplaceAll(name, "-", ".")+": true")
			attempts["hop by hop"] = append(attempts["hop by hop"], "Connection: keep-alive, "+strings.ToUpper(name))
		}
		maps.DeleteFunc(want, func(_, value string) bool { return value == "" })
		for name, headers := range attempts {
			if diff := cmp.Diff(want, s.expect(t, 200, k, "GET /billing/invoice", "", headers...).arrived.identity()); diff != "" {
				t.Errorf("%s, with %d scopes (-want +got):\n%s", name, len(scopes), diff)
			}
		}
	}
}

func (s *site) testRules(t *testing.T) {
	manager, weak := s.issue(t, client.NewKey{Permission: "management"}), s.issue(t, client.NewKey{Permission: "none"})
	s.expect(t, 200, manager, "GET /management/projects", "")
	s.expect(t, 403, manager, "GET /billing/invoice", "")
	s.expect(t, 403, weak, "GET /management/projects", "")
	s.expect(t, 200, weak, "GET /caf%C3%A9/a%20b.json?next=//a/../b;%2F", "")
	for _, target := range []string{
		"/billing", "/BILLING/invoice", "/%62illing/invoice", "http://localhost/billing/invoice",
		"/billing/invoice?permission=none", "/billing/invoice?/../default", "/billing/invoice,permission=none",
	} {
		s.expect(t, 403, weak, "GET "+target, "")
	}
	for _, target := range []string{
		"//billing/invoice", "/./billing/invoice", "/a/../billing/invoice", "/billing/../a", "/billing/..", "/billing/..?a", "/billing/%2e%2E/a",
		"/billing%2f..%2fa", "/a/..;/billing", "/;a/billing", `/a\..\billing`, "/a%5c..%5cbilling", "/%2562illing", "/a%0d%0aX-Keyhold-Kind:%20x",
	} {
		s.expect(t, 400, weak, "GET "+target, "")
	}
	s.expect(t, 403, weak, "GET /billing/invoice", "", "X-Forwarded-Uri: /a", "X-Original-Uri: /a", "X-Keyhold-Rule: default")
	s.expect(t, 401, s.issue(t, client.NewKey{Permission: "full", Environment: "test"}), "GET /a?environment=any", "")
}

func (s *site) testRestrictions(t *testing.T) {
	narrow := s.issue(t, client.NewKey{Permission: "none", Operations: []string{"GET /orders/{id}", "POST /orders"}})
	s.expect(t, 200, narrow, "GET /orders/7?full=1", "")
	s.expect(t, 200, narrow, "POST /orders", "{}")
	s.expect(t, 403, narrow, "DELETE /orders/7", "", "X-Forwarded-Method: GET")
	s.expect(t, 403, narrow, "GET /users/7", "", "X-Forwarded-Uri: /orders/7")
	s.expect(t, 403, narrow, "GET /users/7", "", "Connection: X-Forwarded-Uri, X-Forwarded-Method")

	from := func(ip string) client.IssuedKey {
		return s.issue(t, client.NewKey{Permission: "none", AllowedIPs: []string{ip}})
	}
	s.expect(t, 200, from(visitor), "GET /", "")
	s.expect(t, 403, from("203.0.113.7"), "GET /", "", "X-Forwarded-For: 203.0.113.7", "X-Real-Ip: 203.0.113.7")
	s.expect(t, 403, from("127.0.0.1"), "GET /", "", "Connection: X-Forwarded-For")
}

func (e exchange) wantCode(t *testing.T, code string) {
	t.Helper()
	if kind := e.header.Get("Content-Type"); kind != "application/problem+json" || !strings.Contains(e.body, `"code":"`+code+`"`) {
		t.Errorf("got %s %s, want a problem with the code %s", kind, e.body, code)
	}
}

func (e exchange) wantRetry(t *testing.T, least, most int) {
	t.Helper()
	if seconds, _ := strconv.Atoi(e.header.Get("Retry-After")); seconds < least || seconds > most {
		t.Errorf("Retry-After is %q, want %d to %d", e.header.Get("Retry-After"), least, most)
	}
}

func (s *site) testRefusals(t *testing.T) {
	e := s.expect(t, 401, client.IssuedKey{}, "POST /", "{}", "X-Keyhold-Code: valid")
	e.wantCode(t, "malformed")
	if got := e.header.Values("WWW-Authenticate"); len(got) != 1 || !strings.HasPrefix(got[0], "Bearer ") {
		t.Errorf("WWW-Authenticate is %q", got)
	}

	k := s.issue(t, client.NewKey{Permission: "none", RateLimit: &client.RateLimit{Limit: 2, Per: client.Duration(time.Hour)}})
	s.expect(t, 403, k, "GET /billing/invoice", "").wantCode(t, "forbidden")
	s.expect(t, 200, k, "GET /", "")
	s.expect(t, 200, client.IssuedKey{}, "GET /", "", "X-API-Key: "+k.Secret.Reveal())
	e = s.expect(t, 429, k, "POST /", "{}")
	e.wantCode(t, "rate_limited")
	e.wantRetry(t, 1700, 1800)

	_, err := s.master.RevokeKey(t.Context(), k.ID)
	testkit.Check(t, err)
	s.expect(t, 401, k, "GET /", "").wantCode(t, "revoked")
}

func (s *site) testBody(t *testing.T) {
	const line = "POST /management/a%20b?c=d%26e"
	body := strings.Repeat("0123456789\x00\xff", 20_000)
	got := s.expect(t, 200, s.issue(t, client.NewKey{Permission: "full"}), line, body).arrived
	if got.line != line || got.body != body {
		t.Errorf("the backend got %s with %d bytes, want %s with %d", got.line, len(got.body), line, len(body))
	}
}

func (s *site) testOutages(t *testing.T) {
	unavailable := func(e exchange) {
		t.Helper()
		e.wantCode(t, "unavailable")
		e.wantRetry(t, 1, 1)
	}
	k := s.issue(t, client.NewKey{Permission: "none"})
	s.storeDown.Store(true)
	unavailable(s.expect(t, 503, k, "GET /", ""))
	s.storeDown.Store(false)

	s.backend.Close()
	s.expect(t, 502, k, "GET /", "")
	testkit.Check(t, s.keyhold.Close())
	unavailable(s.expect(t, 503, k, "POST /", "{}"))
}
