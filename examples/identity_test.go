package examples_test

import (
	"encoding/base64"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
)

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

// forgeries returns ways in which a client might set or remove a header of
// Keyhold's. Their names come from the API's description, so that one which is
// added there is tried here.
func (s *site) forgeries(t *testing.T) map[string][]string {
	spec, err := os.ReadFile("../internal/entry/api/openapi.json")
	testkit.Check(t, err)
	names := regexp.MustCompile(`X-Keyhold-[A-Za-z-]*[a-z]`).FindAllString(string(spec), -1)
	names = append(names, "X-Keyhold-Plan", "X-Keyhold-Reason")
	if s.name != "nginx" { // which removes headers only by name
		names = append(names, "X-Keyhold-Added-Later")
	}
	slices.Sort(names)
	ways := map[string][]string{"honest": nil}
	for _, name := range slices.Compact(names) {
		ways["forged"] = append(ways["forged"], name+": true", strings.ToLower(name)+": *")
		ways["underscores"] = append(ways["underscores"], strings.ReplaceAll(name, "-", "_")+": true", strings.Replace(name, "-", "_", 1)+": true")
		ways["dots"] = append(ways["dots"], strings.ReplaceAll(name, "-", ".")+": true")
		ways["hop by hop "+name] = []string{"Connection: keep-alive, " + strings.ToUpper(name)}
	}
	return ways
}

func identityOf(k client.IssuedKey, plan string) map[string]string {
	want := map[string]string{
		"X-Keyhold-Code": "valid", "X-Keyhold-Key-Id": k.ID, "X-Keyhold-Account-Id": *k.AccountID, "X-Keyhold-Permission": string(k.Permission),
		"X-Keyhold-Scopes": strings.Join(k.Scopes, " "), "X-Keyhold-Environment": "live", "X-Keyhold-Kind": "secret", "X-Keyhold-Plan": plan,
	}
	maps.DeleteFunc(want, func(_, value string) bool { return value == "" })
	return want
}

func (s *site) testIdentity(t *testing.T) {
	check := func(k client.IssuedKey, plan string) {
		for way, headers := range s.forgeries(t) {
			if diff := cmp.Diff(identityOf(k, plan), s.expect(t, 200, k, "GET /billing/invoice", "", headers...).arrived.identity()); diff != "" {
				t.Errorf("%s, with %d scopes (-want +got):\n%s", way, len(k.Scopes), diff)
			}
		}
	}
	var many []string
	for i := range 50 {
		many = append(many, fmt.Sprintf("%0100d", i))
	}
	for _, scopes := range [][]string{nil, {"orders:read", "users:*"}, many} {
		check(s.issue(t, client.NewKey{Permission: "billing", Scopes: scopes}), "")
	}

	_, err := s.master.CreatePlan(t.Context(), client.NewPlan{ID: "pro"})
	testkit.Check(t, err)
	_, err = s.master.CreateAccount(t.Context(), client.NewAccount{ID: "globex", Plan: "pro"})
	testkit.Check(t, err)
	k, err := s.master.CreateKey(t.Context(), "globex", client.NewKey{Permission: "billing"})
	testkit.Check(t, err)
	check(k, "pro")
}

// A node of the first release sends no X-Keyhold-Plan that would replace a client's.
func (s *site) testOlderNode(t *testing.T) {
	keyhold, err := url.Parse(s.keyhold.URL())
	testkit.Check(t, err)
	relay := httputil.NewSingleHostReverseProxy(keyhold)
	relay.ModifyResponse = func(r *http.Response) error {
		r.Header.Del("X-Keyhold-Plan")
		return nil
	}
	older := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A node on another host may not trust the address of a hop inside the proxy.
		if from := r.Header.Values("X-Forwarded-For"); r.URL.Path != "/readyz" && !slices.Equal(from, []string{visitor}) {
			t.Errorf("X-Forwarded-For is %q", from)
		}
		relay.ServeHTTP(w, r)
	}))
	t.Cleanup(older.Close)
	defer func(addr string) { s.addr = addr }(s.addr)
	s.addr = s.start(t, [2]string{older.URL, older.URL}, s.backend.URL)

	k := s.issue(t, client.NewKey{Permission: "none"})
	if diff := cmp.Diff(identityOf(k, ""), s.expect(t, 200, k, "GET /", "", "X-Keyhold-Plan: pro").arrived.identity()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

// wantCredentials checks that the backend got no key, and the given Authorization.
func (a *arrival) wantCredentials(t *testing.T, k client.IssuedKey, authorization string) {
	t.Helper()
	if strings.Contains(fmt.Sprint(a.header), k.Secret.Reveal()) || a.header.Get("Authorization") != authorization {
		t.Errorf("the backend got %v, want no key and Authorization %q", a.header, authorization)
	}
}

func (s *site) testSecret(t *testing.T) {
	k := s.issue(t, client.NewKey{Permission: "none"})
	inHeader := "X-API-Key: " + k.Secret.Reveal()
	for _, headers := range [][]string{{bearer(k)}, {inHeader}, {bearer(k), inHeader}, {bearer(k), "X-API-Key: "}} {
		s.expect(t, 200, noKey, "GET /", "", headers...).arrived.wantCredentials(t, k, "")
	}
	s.expect(t, 200, noKey, "GET /", "", inHeader, "Authorization: Basic YTpi").arrived.wantCredentials(t, k, "Basic YTpi")
	s.expect(t, 401, noKey, "GET /", "", inHeader, "Authorization: Bearer own-token")
}

func (s *site) testKeyHeaders(t *testing.T) {
	s = startSite(t, s.proxy, []string{"X-API-Key", "apikey", "basic"})
	k := s.issue(t, client.NewKey{Permission: "none"})
	secret := k.Secret.Reveal()
	s.expect(t, 200, noKey, "GET /", "", "X-API-Key: "+secret, "Authorization: Bearer own-token").arrived.wantCredentials(t, k, "Bearer own-token")
	s.expect(t, 200, noKey, "GET /", "", "apikey: "+secret).arrived.wantCredentials(t, k, "")
	for _, pair := range []string{secret + ":", "api:" + secret} {
		s.expect(t, 200, noKey, "GET /", "", "Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte(pair))).arrived.wantCredentials(t, k, "")
	}
	if got := s.expect(t, 401, k, "GET /", "").header.Get("WWW-Authenticate"); !strings.HasPrefix(got, "Basic ") {
		t.Errorf("WWW-Authenticate is %q", got)
	}
}
