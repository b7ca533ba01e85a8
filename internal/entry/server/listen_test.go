//go:build !race

package server

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/testkit"
)

// roundTrips starts a node, and returns by name functions that each have a
// cached key pass, and allocate nothing themselves.
func roundTrips(tb testing.TB) map[string]func() {
	tb.Helper()
	s, err := Start(tb.Context(), Config{
		Store:  StoreConfig{DataDir: tb.TempDir()},
		Listen: "127.0.0.1:0", VerifyListen: "127.0.0.1:0", CacheTTL: cache.UntilChanged, CacheSize: 100,
	})
	testkit.Check(tb, err)
	tb.Cleanup(func() { testkit.Check(tb, s.Close()) })
	create := func(path, body string) (made struct{ Key string }) {
		req, err := http.NewRequestWithContext(tb.Context(), http.MethodPost, s.URL()+path, strings.NewReader(body))
		testkit.Check(tb, err)
		req.Header.Set("X-API-Key", s.FirstMasterKey().Reveal())
		resp, err := http.DefaultClient.Do(req)
		testkit.Check(tb, err)
		defer resp.Body.Close()
		testkit.Check(tb, json.NewDecoder(resp.Body).Decode(&made))
		return made
	}
	create("/v1/plans", `{"id":"pro","limits":[{"name":"calls","limit":1000000,"per":"1s"}],"allowance":{"amount":1000000000,"every":"month"}}`)
	create("/v1/accounts", `{"id":"plain"}`)
	create("/v1/accounts", `{"id":"plan","plan":"pro"}`)

	trips := map[string]func(){}
	for _, account := range []string{"plain", "plan"} {
		secret := create("/v1/accounts/"+account+"/keys", `{"permission":"none","scopes":["a","b"]}`).Key
		body := `{"key":"` + secret + `"}`
		for route, request := range map[string][]byte{
			"verify": fmt.Appendf(nil, "POST /v1/verify HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n%s", len(body), body),
			"auth": fmt.Appendf(nil, "GET /v1/auth/default HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer %s\r\n"+
				"X-Forwarded-Method: GET\r\nX-Forwarded-Uri: /orders/7\r\nX-Forwarded-For: 203.0.113.7\r\n\r\n", secret),
		} {
			for listener, url := range map[string]string{"listen": s.URL(), "verify-listen": s.VerifyURL()} {
				conn, err := new(net.Dialer).DialContext(tb.Context(), "tcp", strings.TrimPrefix(url, "http://"))
				testkit.Check(tb, err)
				tb.Cleanup(func() { _ = conn.Close() })
				answer := make([]byte, 4096)
				trip := func() {
					_, err := conn.Write(request)
					n, readErr := conn.Read(answer)
					if err != nil || readErr != nil || !bytes.HasPrefix(answer[:n], []byte("HTTP/1.1 200")) || bytes.Contains(answer[:n], []byte(`"valid":false`)) {
						tb.Fatalf("%v, %v: %s", err, readErr, answer[:n])
					}
				}
				trip()
				trips[listener+"/"+route+"/"+account] = trip
			}
		}
	}
	return trips
}

// The count is an average rounded down, which leaves out a block of texts.
func TestAllocations(t *testing.T) {
	// Nearly all of those on --listen are net/http's. fasthttp makes one after
	// a body, and a verdict one for the states of named limits.
	most := map[string]float64{
		"listen/verify/plain": 20, "listen/verify/plan": 21, "listen/auth/plain": 23, "listen/auth/plan": 29,
		"verify-listen/verify/plain": 1, "verify-listen/verify/plan": 2, "verify-listen/auth/plain": 0, "verify-listen/auth/plan": 1,
	}
	for name, trip := range roundTrips(t) {
		if got := testing.AllocsPerRun(500, trip); got > most[name] {
			t.Errorf("%s: %v allocations a request, want at most %v", name, got, most[name])
		}
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	trips := roundTrips(b)
	for _, name := range slices.Sorted(maps.Keys(trips)) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				trips[name]()
			}
		})
	}
}
