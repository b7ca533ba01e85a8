package client_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"github.com/keyhold/keyhold/client"
)

// A hop is what becomes of one request on its way to a server and back.
type hop struct{ old, lost, busy bool }

func TestACreationHappensOnce(t *testing.T) {
	for name, test := range map[string]struct {
		hops   []hop // the last stands for all that follow
		chosen bool
		keys   int
		ok     bool
	}{
		"a lost answer":                   {hops: []hop{{lost: true}, {}}, keys: 1, ok: true},
		"a try still in progress":         {hops: []hop{{lost: true}, {lost: true}, {busy: true}, {}}, keys: 1, ok: true},
		"an old server":                   {hops: []hop{{old: true}}, keys: 1, ok: true},
		"an old server's lost answer":     {hops: []hop{{old: true}, {old: true, lost: true}, {old: true}}, keys: 1},
		"a retry that meets an old node":  {hops: []hop{{lost: true}, {old: true}}, keys: 1},
		"an old node among new ones":      {hops: []hop{{lost: true}, {old: true}, {}}, keys: 1, ok: true},
		"a chosen key, and an old server": {hops: []hop{{old: true}}, chosen: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			master, address := start(t)
			server := httputil.NewSingleHostReverseProxy(must(url.Parse(address))(t))
			maker := must(master.CreateKey(t.Context(), "acme", client.NewKey{Permission: client.PermissionFull}))(t)
			var count atomic.Int32
			front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodGet {
					server.ServeHTTP(w, r)
					return
				}
				hop := test.hops[min(int(count.Add(1)), len(test.hops))-1]
				if hop.old {
					r.Header.Del("Idempotency-Key")
				}
				switch {
				case hop.busy:
					answering(http.StatusConflict, `{"code":"in_progress"}`)(w, r)
				case hop.old && r.URL.RawQuery != "":
					answering(http.StatusBadRequest, `{"code":"invalid_request","field":"idempotent"}`)(w, r)
				case hop.lost:
					server.ServeHTTP(httptest.NewRecorder(), r)
					panic(http.ErrAbortHandler)
				default:
					server.ServeHTTP(w, r)
				}
			}))
			defer front.Close()

			// On a connection that has been used, net/http repeats requests by itself.
			c, ctx := must(client.New(front.URL, maker.Secret, client.WithHTTPClient(front.Client())))(t), t.Context()
			must(c.Me(ctx))(t)
			if test.chosen {
				ctx = client.WithIdempotencyKey(ctx, "chosen")
			}
			k, err := c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionNone})
			if (err == nil) != test.ok || errors.Is(err, client.ErrNoIdempotency) != test.chosen {
				t.Errorf("got %v", err)
			}
			if err == nil {
				equal(t, "the key of the secret", must(master.LookupKey(ctx, k.Secret))(t).ID, k.ID)
			}
			equal(t, "keys made", len(collect(t, master.ListKeys(ctx, "acme", client.KeyQuery{})))-1, test.keys)
		})
	}
}

func TestAChosenIdempotencyKey(t *testing.T) {
	c, _ := start(t)
	ctx := client.WithIdempotencyKey(t.Context(), "order 17")
	first := must(c.CreateAccount(ctx, client.NewAccount{}))(t)
	equal(t, "the repeat", must(c.CreateAccount(ctx, client.NewAccount{}))(t), first)
	wantProblem(t, errOf(c.CreateAccount(ctx, client.NewAccount{Name: "Other"})), http.StatusUnprocessableEntity, client.CodeIdempotencyMismatch)
	for _, bad := range []string{"", "two\nlines", "é"} {
		if _, err := c.CreateAccount(client.WithIdempotencyKey(ctx, bad), client.NewAccount{}); err == nil || errors.Is(err, client.ErrNoIdempotency) {
			t.Errorf("%q: got %v", bad, err)
		}
	}
}
