package client_test

import (
	"net/http"
	"net/netip"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

func TestStackedGuards(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	type layer struct {
		client.Guard
		permission client.Permission
		scopes     []string
	}
	costing := func(n int64) layer { return layer{Guard: client.Guard{Cost: &n}} }
	for name, c := range map[string]struct {
		layers      []layer
		status      int
		paid, calls int64
	}{
		"the same twice":     {[]layer{{}, {}}, 200, 1, 1},
		"a stricter one":     {[]layer{{}, {permission: "billing", scopes: []string{"orders:read"}}}, 200, 1, 1},
		"a dearer one":       {[]layer{{}, costing(5)}, 200, 5, 2},
		"a cheaper one":      {[]layer{costing(5), {}}, 200, 5, 1},
		"a free one between": {[]layer{costing(3), costing(0), costing(4)}, 200, 4, 2},
		"one too dear":       {[]layer{{}, costing(101)}, 429, 1, 2},
		"other permission":   {[]layer{{}, {permission: "management"}}, 403, 1, 2},
		"other scope":        {[]layer{{}, {scopes: []string{"users:read"}}}, 403, 1, 2},
		"other environment":  {[]layer{{}, {Guard: client.Guard{Environment: "test"}}}, 401, 1, 2},
		"other kind":         {[]layer{{}, {Guard: client.Guard{Kind: "publishable"}}}, 403, 1, 2},
		"other resource":     {[]layer{{}, {Guard: client.Guard{Resource: &client.Resource{Type: "rest-api", ID: "orders"}}}}, 403, 1, 2},
		"other address":      {[]layer{{}, {Guard: client.Guard{TrustedProxies: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}}}, 403, 1, 2},
	} {
		t.Run(name, func(t *testing.T) {
			k := keyhold.Issue(t, "acme", client.NewKey{Permission: "billing", Scopes: []string{"orders:*"}, AllowedIPs: []string{"192.0.2.1"}, RateLimit: yearly(100)})
			p, h := newTap(t, keyhold.URL), http.Handler(echoKeyID)
			for i := range c.layers {
				l := c.layers[len(c.layers)-1-i]
				l.Client = p.client
				h = l.Require(l.permission, l.scopes...)(h)
			}
			w := served(h, keyed("/", k, "X-Forwarded-For", "203.0.113.7"))
			equal(t, "status", w.Code, c.status)
			equal(t, "the handler saw the key", w.Body.String() == k.ID, c.status == 200)
			equal(t, "paid", 100-tokensLeft(t, keyhold.Client, k), c.paid)
			equal(t, "calls", p.calls(), [2]int64{c.calls, 0})
		})
	}

	t.Run("a pass is for one key, operation and server", func(t *testing.T) {
		k := keyhold.Issue(t, "acme", client.NewKey{Permission: "full", RateLimit: yearly(100)})
		other := keyhold.Issue(t, "acme", client.NewKey{Permission: "full", RateLimit: yearly(100)})
		here := client.Guard{Client: keyhold.Client}.Require("")
		elsewhere := client.Guard{Client: keyholdtest.Start(t).Client}.Require("")
		served(here(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
			equal(t, "another key", served(here(echoKeyID), keyed("/", other).WithContext(r.Context())).Body.String(), other.ID)
			equal(t, "another operation", served(here(echoKeyID), keyed("/more", k).WithContext(r.Context())).Code, 200)
			equal(t, "another server", served(elsewhere(echoKeyID), r).Code, 401)
		})), keyed("/", k))
		equal(t, "tokens", []int64{tokensLeft(t, keyhold.Client, k), tokensLeft(t, keyhold.Client, other)}, []int64{98, 99})
	})
}

func yearly(n int64) *client.RateLimit {
	return &client.RateLimit{Limit: n, Per: client.Duration(366 * 24 * time.Hour)}
}

func tokensLeft(t *testing.T, c *client.Client, k client.IssuedKey) int64 {
	t.Helper()
	return must(c.Verify(t.Context(), k.Secret, client.VerifyRequest{Cost: new(int64(0)), IP: "192.0.2.1"}))(t).RateLimit.Remaining
}
