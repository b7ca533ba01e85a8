package examples_test

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
)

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

func wantLeft(t *testing.T, header http.Header, tokens int) {
	t.Helper()
	limit, policy := header.Values("RateLimit"), header.Values("RateLimit-Policy")
	if len(limit) != 1 || !strings.HasPrefix(limit[0], fmt.Sprintf(`"key";r=%d;t=`, tokens)) || len(policy) != 1 || !strings.HasSuffix(policy[0], ";w=3600") {
		t.Errorf("RateLimit is %q and its policy %q, want %d left", limit, policy, tokens)
	}
}

func (s *site) testRateLimit(t *testing.T) {
	pass := func(k client.IssuedKey) http.Header {
		e := s.expect(t, 200, k, "GET /", "", "RateLimit: forged")
		if s.name == "traefik" { // which can give the headers only to the backend
			return e.arrived.header
		}
		return e.header
	}
	k := s.issueFor(t, 2)
	wantLeft(t, pass(k), 1)
	wantLeft(t, pass(k), 0)
	e := s.expect(t, 429, k, "POST /", "{}")
	e.wantCode(t, "rate_limited")
	e.wantRetry(t, 1700, 1800)
	wantLeft(t, e.header, 0)

	if got := pass(s.issue(t, client.NewKey{Permission: "none"})); got["Ratelimit"] != nil || got["Ratelimit-Policy"] != nil {
		t.Errorf("a key with no limit got %v", got)
	}
}

func (s *site) testRefusals(t *testing.T) {
	e := s.expect(t, 401, noKey, "POST /", "{}", "X-Keyhold-Code: valid")
	e.wantCode(t, "malformed")
	if got := e.header.Values("WWW-Authenticate"); len(got) != 1 || !strings.HasPrefix(got[0], "Bearer ") {
		t.Errorf("WWW-Authenticate is %q", got)
	}

	k := s.issue(t, client.NewKey{Permission: "none"})
	e = s.expect(t, 403, k, "GET /billing/invoice", "")
	e.wantCode(t, "forbidden")
	if got := e.header.Get("X-Keyhold-Reason"); got != "permission" {
		t.Errorf("X-Keyhold-Reason is %q", got)
	}

	_, err := s.master.RevokeKey(t.Context(), k.ID)
	testkit.Check(t, err)
	s.expect(t, 401, k, "GET /", "").wantCode(t, "revoked")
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

	// The proxy holds no grudge against nodes that have all failed.
	s.expect(t, 200, k, "GET /", "")

	// A proxy logs these failures, and must leave out the key in either header.
	inHeader := "X-API-Key: " + k.Secret.Reveal()
	s.backend.Close()
	if e := s.ask(t, k, "GET /", "", inHeader); e.status < 502 || strings.Contains(e.body, `"code"`) {
		t.Errorf("without a backend: got %d %s", e.status, e.body)
	}
	testkit.Check(t, s.keyhold.Close())
	if e := s.expect(t, 503, k, "POST /", "{}", inHeader); s.name != "traefik" { // which cannot write a body
		unavailable(e)
	}
}
