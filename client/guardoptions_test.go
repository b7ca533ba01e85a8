package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/keyholdtest"
)

func spending(c *client.Client, s client.Spending) func(http.Handler) http.Handler {
	return client.Guard{Client: c, Spend: func(*http.Request) client.Spending { return s }}.Require("")
}

func TestSpend(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	c, day := keyhold.Client, client.Duration(24*time.Hour)
	issue := func() client.IssuedKey {
		return keyhold.Issue(t, "acme", client.NewKey{Permission: "full", Limits: []client.Limit{
			{Name: "calls", Limit: 10, Per: day}, {Name: "tpd", Unit: "tokens", Limit: 1000, Per: day},
		}})
	}
	tokens := func(n int64) client.Spending { return client.Spending{Cost: 1, Units: map[string]int64{"tokens": n}} }
	var seen client.Verdict
	see := http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { seen = client.VerdictFrom(r.Context()) })

	t.Run("stacked guards pay the most of each unit", func(t *testing.T) {
		h := spending(c, tokens(100))(spending(c, tokens(300))(spending(c, tokens(200))(see)))
		equal(t, "status", served(h, keyed("/", issue())).Code, 200)
		equal(t, "left", []int64{seen.Limits[0].Remaining, seen.Limits[1].Remaining}, []int64{9, 700})
	})
	t.Run("the headers of a 429 are those of the limit that refused", func(t *testing.T) {
		h, k := spending(c, tokens(600))(see), issue()
		quota := func() string { return strings.Split(served(h, keyed("/", k)).Header().Get("RateLimit-Policy"), ";")[1] }
		equal(t, "on a pass", quota(), "q=10")
		equal(t, "on a refusal", quota(), "q=1000")
	})
	t.Run("a reservation reaches the handler past another guard", func(t *testing.T) {
		h := spending(c, client.Spending{Cost: 5, Reserve: time.Minute})(spending(c, tokens(1))(see))
		served(h, keyed("/", issue()))
		equal(t, "settled", must(c.Settle(t.Context(), client.Settlement{Reservation: seen.Reservation, Cost: new(int64(2))}))(t).Cost, 2)
	})
	t.Run("a negative amount does not pass", func(t *testing.T) {
		for _, s := range []client.Spending{{Cost: -1}, tokens(-1)} {
			equal(t, "alone", served(spending(c, s)(see), keyed("/", issue())).Code, 503)
			equal(t, "stacked", served(spending(c, tokens(5))(spending(c, s)(see)), keyed("/", issue())).Code, 503)
		}
	})
}

func TestAGuardedContextPrintsNoKey(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	k := keyhold.Issue(t, "acme", client.NewKey{Permission: "full"})
	var printed string
	served(client.Guard{Client: keyhold.Client}.Require("")(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		printed = fmt.Sprintf("%v %+[1]v %#[1]v %v %#[2]v", r.Context(), context.WithoutCancel(r.Context()))
	})), keyed("/", k))
	if printed == "" || strings.Contains(printed, k.Secret.Reveal()) {
		t.Errorf("printed %q", printed)
	}
}

func TestWatchHoldsAKeyToEveryGuard(t *testing.T) {
	t.Parallel()
	keyhold := keyholdtest.Start(t)
	k := keyhold.Issue(t, "acme", client.NewKey{Permission: "billing", Scopes: []string{"feed:read"}})
	guard := client.Guard{Local: keyhold.Client.NewLocal()}
	defer guard.Local.Close()
	var cause error
	served(guard.Require("", "feed:read")(guard.Require("")(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		ctx, stop := client.Watch(r.Context())
		defer stop()
		must(keyhold.Client.UpdateKey(t.Context(), k.ID, client.KeyUpdate{Scopes: client.Set([]string{"other"})}))(t)
		until(t, "the watch ends", func() bool { return ctx.Err() != nil })
		cause = context.Cause(ctx)
	}))), keyed("/", k))
	if e, ok := errors.AsType[*client.RefusedError](cause); !ok || e.Verdict.Code != client.CodeForbidden {
		t.Errorf("the cause is %v", cause)
	}
	unguarded, stop := client.Watch(t.Context())
	defer stop()
	equal(t, "with no guard it has ended", unguarded.Err() != nil, true)
}

// BenchmarkLocalGuard is what a local Guard adds to a request.
func BenchmarkLocalGuard(b *testing.B) {
	keyhold := keyholdtest.Start(b)
	local := keyhold.Client.NewLocal()
	defer local.Close()
	h := client.Guard{Local: local}.Require("billing")(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	w, r := httptest.NewRecorder(), keyed("/orders/7", keyhold.Issue(b, "acme", client.NewKey{Permission: "billing"}))
	for local.Stats().Local == 0 && w.Code == http.StatusOK {
		h.ServeHTTP(w, r)
	}
	b.ReportAllocs()
	for b.Loop() {
		h.ServeHTTP(w, r)
	}
	if w.Code != http.StatusOK {
		b.Fatal(w.Body)
	}
}
