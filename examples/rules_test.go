package examples_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
)

func (s *site) testRules(t *testing.T) {
	manager, weak := s.issue(t, client.NewKey{Permission: "management"}), s.issue(t, client.NewKey{Permission: "none"})
	s.expect(t, 200, manager, "GET /management/projects", "")
	s.expect(t, 403, manager, "GET /billing/invoice", "")
	s.expect(t, 403, weak, "GET /management/projects", "")
	for _, target := range []string{
		"/billing", "/BILLING/invoice", "http://localhost/billing/invoice",
		"/billing/invoice?permission=none", "/billing/invoice?/../default", "/billing/invoice,permission=none",
	} {
		s.expect(t, 403, weak, "GET "+target, "")
		s.expect(t, 403, noKey, "GET "+target, "", "X-API-Key: "+weak.Secret.Reveal())
	}
	s.expect(t, 403, weak, "GET /billing/invoice", "", "X-Forwarded-Uri: /a", "X-Original-Uri: /a", "X-Keyhold-Rule: default")
	s.expect(t, 401, s.issue(t, client.NewKey{Permission: "full", Environment: "test"}), "GET /a?environment=any", "")

	publishable := s.issue(t, client.NewKey{Kind: "publishable"})
	s.expect(t, 200, publishable, "GET /public/prices", "")
	s.expect(t, 403, publishable, "GET /publicity", "")
	s.expect(t, 401, noKey, "GET /public/prices", "")
}

func (s *site) testPaths(t *testing.T) {
	k := s.issue(t, client.NewKey{Permission: "none", Operations: []string{"GET /users/{id}"}})
	for _, target := range []string{
		"/users/ann%40example.com", "/users/a%3Ab", "/users/a%2Bb", "/users/a%5B0%5D", "/users/caf%C3%A9%20b.json?next=//a/../b%2F",
	} {
		if got := s.expect(t, 200, k, "GET "+target, "").arrived.line; got != "GET "+target {
			t.Errorf("%s reached the backend as %s", target, got)
		}
	}
	s.expect(t, 200, k, "GET /users/a?b;c", "")

	once, weak := s.issueFor(t, 1), s.issue(t, client.NewKey{Permission: "none"})
	for _, target := range []string{
		"/billing%2f..%2fa", "/a%2Fb", "/;a/billing", "/a%3Bb", "/a%5c..%5cbilling", "/%2562illing", "/a%0d%0aX-Keyhold-Kind:%20x",
	} {
		s.expect(t, 400, once, "GET "+target, "")
	}
	// Each of these is rejected, or else tidied for both the rule and the backend.
	for _, target := range []string{"/%62illing/invoice", "//billing/invoice", "/./billing/invoice", "/a/../billing/invoice", "/a/%2e%2E/billing", "/a/..;/billing", `/a\..\billing`} {
		if e := s.ask(t, once, "GET "+target, ""); e.status != 400 && e.status != 403 {
			t.Errorf("%s: got %d, want 400 or 403", target, e.status)
		}
	}
	for target, tidied := range map[string]string{"/billing/../a": "/a", "/billing/..": "/", "/billing/..?a": "/?a", "/billing/%2e%2E/a": "/a"} {
		if e := s.ask(t, weak, "GET "+target, ""); e.status != 400 && (e.status != 200 || e.arrived.line != "GET "+tidied) {
			t.Errorf("%s: got %d, and the backend %v", target, e.status, e.arrived)
		}
	}
	s.expect(t, 200, once, "GET /", "") // nothing was spent
}

func (s *site) testRestrictions(t *testing.T) {
	narrow := s.issue(t, client.NewKey{Permission: "none", Operations: []string{"GET /orders/{id}", "POST /orders"}})
	s.expect(t, 200, narrow, "GET /orders/7?full=1", "")
	s.expect(t, 200, narrow, "HEAD /orders/7", "")
	s.expect(t, 403, narrow, "HEAD /orders", "")
	s.expect(t, 200, narrow, "POST /orders", "{}")
	s.expect(t, 403, narrow, "DELETE /orders/7", "", "X-Forwarded-Method: GET")
	s.expect(t, 403, narrow, "GET /users/7", "", "X-Forwarded-Uri: /orders/7")
	s.expect(t, 403, narrow, "GET /users/7", "", "Connection: X-Forwarded-Uri, X-Forwarded-Method")

	refused := 403
	if s.name == "envoy" { // which lets no Connection name an X-Forwarded-For
		refused = 400
	}
	from := func(ip string) client.IssuedKey {
		return s.issue(t, client.NewKey{Permission: "none", AllowedIPs: []string{ip}})
	}
	s.expect(t, 200, from(visitor), "GET /", "")
	s.expect(t, 403, from("203.0.113.7"), "GET /", "", "X-Forwarded-For: 203.0.113.7", "X-Real-Ip: 203.0.113.7")
	s.expect(t, refused, from("127.0.0.1"), "GET /", "", "Connection: X-Forwarded-For")
}

func (s *site) testMistypedRule(t *testing.T) {
	s = startSite(t, s.proxy, nil, "permission=billing", "permision=billing")
	k, status := s.issue(t, client.NewKey{Permission: "full"}), 400
	if s.name == "nginx" {
		status = 500
	}
	const requests = 20
	for range requests {
		s.expect(t, status, k, "GET /billing", "")
	}
	if lines := strings.Count(s.log.String(), "permision"); lines == 0 || lines > requests/4 {
		t.Errorf("Keyhold's log names the mistake %d times:\n%s", lines, &s.log)
	}
}

// redirects are locations as a user would add them. nginx.conf stands for an index file.
const redirects = `
	location /app/ { set $keyhold_rule default; try_files /none /dir/; }
	location /dir/ { set $keyhold_rule default; root .; index /dir/index.php; }
	location = /dir/index.php { proxy_pass http://backend; }
	location /to-billing/ { set $keyhold_rule default; try_files /none /billing; }
	location /files/ { set $keyhold_rule default; alias ./; index nginx.conf; }
	location /no-index/ { set $keyhold_rule default; alias ./; }
	location /no-rule/ { proxy_pass http://backend; }
	location /large/ { set $keyhold_rule default; client_max_body_size 100m; proxy_pass http://backend; }
	location / {`

// Only nginx checks a request again when it moves to another route.
func (s *site) testInternalRedirect(t *testing.T) {
	if s.name != "nginx" {
		k := s.issueFor(t, 2)
		for _, status := range []int{200, 200, 429} {
			s.expect(t, status, k, "GET /app/", "")
		}
		return
	}
	s = startSite(t, s.proxy, nil, "location / {", redirects)
	k := s.issueFor(t, 3)
	e := s.expect(t, 200, k, "GET /app/a", "", "X-Keyhold-Plan: forged")
	if diff := cmp.Diff(identityOf(k, ""), e.arrived.identity()); diff != "" {
		t.Errorf("after two redirects (-want +got):\n%s", diff)
	}
	wantLeft(t, e.header, 2)
	e, err := send(s.addr, "GET /files/", "", bearer(k))
	if testkit.Check(t, err); e.body != nginxMain {
		t.Errorf("the index file came as %d %s", e.status, e.body)
	}
	wantLeft(t, s.expect(t, 200, k, "GET /", "").header, 0)
	s.expect(t, 429, k, "GET /app/a", "")
	s.expect(t, 401, noKey, "GET /app/a", "")

	k = s.issue(t, client.NewKey{Permission: "none"})
	s.expect(t, 403, k, "GET /to-billing/", "").wantCode(t, "forbidden")
	s.expect(t, 403, k, "GET /no-index/", "")
	s.expect(t, 500, k, "GET /no-rule/", "")
	// A location's own limit on bodies is the only one: it is the key that this lacks.
	s.expect(t, 401, noKey, "POST /large/", "", fmt.Sprint("Content-Length: ", 60<<20))
}
