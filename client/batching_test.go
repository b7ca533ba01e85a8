package client_test

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/keyholdtest"
)

// A tap counts the calls of a guard on their way to a real server.
type tap struct {
	client           *client.Client
	handler          http.Handler
	singles, batches atomic.Int64
	answered         func() error // runs once the server has answered; its error loses the answer
}

func newTap(t *testing.T, url string) *tap {
	p := &tap{answered: func() error { return nil }}
	p.client = must(client.New(url, client.Secret{}, client.WithHTTPClient(&http.Client{Transport: p})))(t)
	p.handler = client.Guard{Client: p.client, Log: slog.New(slog.DiscardHandler)}.Require("")(echoKeyID)
	return p
}

func (p *tap) RoundTrip(r *http.Request) (*http.Response, error) {
	if strings.HasSuffix(r.URL.Path, "/batch") {
		p.batches.Add(1)
	} else {
		p.singles.Add(1)
	}
	resp, err := http.DefaultTransport.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(p.answered(), r.Context().Err()); err != nil {
		return nil, errors.Join(err, resp.Body.Close())
	}
	return resp, nil
}

func (p *tap) calls() [2]int64 { return [2]int64{p.singles.Load(), p.batches.Load()} }

// together serves the requests so that all their checks wait at the same time,
// and returns the statuses.
func (p *tap) together(requests ...*http.Request) []int {
	waiting, release := p.client.HoldChecks()
	statuses := make([]int, len(requests))
	var all sync.WaitGroup
	var early atomic.Int64
	for i, r := range requests {
		all.Go(func() {
			statuses[i] = served(p.handler, r).Code
			early.Add(1)
		})
	}
	for waiting()+int(early.Load()) < len(requests) {
		time.Sleep(time.Millisecond)
	}
	release()
	all.Wait()
	return statuses
}

func TestFolding(t *testing.T) {
	keyhold := keyholdtest.Start(t)
	good := keyhold.Issue(t, "acme", client.NewKey{Permission: "full"})
	limited := func(n int64) client.IssuedKey {
		return keyhold.Issue(t, "acme", client.NewKey{Permission: "full", RateLimit: &client.RateLimit{Limit: n, Per: client.Duration(24 * time.Hour)}})
	}
	text := func(s string) client.IssuedKey { return client.IssuedKey{Secret: client.NewSecret(s)} }
	copies := func(n int, r *http.Request) []*http.Request { return slices.Repeat([]*http.Request{r}, n) }

	t.Run("a lone check is a single call", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		equal(t, "status", served(p.handler, keyed("/", good)).Code, 200)
		equal(t, "calls", p.calls(), [2]int64{1, 0})
	})
	t.Run("each check of a batch spends", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		statuses := p.together(copies(4, keyed("/", limited(2)))...)
		equal(t, "statuses", slices.Sorted(slices.Values(statuses)), []int{200, 200, 429, 429})
		equal(t, "calls", p.calls(), [2]int64{0, 1})
	})
	t.Run("odd input", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		equal(t, "statuses", p.together(
			keyed("/", good), keyed("/", text(strings.Repeat("k", 2<<20))), keyed("/", text("\xff\xfe")), keyed("/", text("\"},\x00\\")),
			keyed("/"+strings.Repeat("p", 2<<20), good), keyed("/\xff", good),
		), []int{200, 401, 401, 401, 200, 200})
		equal(t, "calls", p.calls(), [2]int64{0, 1})
	})
	for name, requests := range map[string][]*http.Request{
		"too many for one batch": copies(1200, keyed("/", good)),
		"too big for one batch":  copies(30, keyed("/"+strings.Repeat("&", 8000), good)),
	} {
		t.Run(name, func(t *testing.T) {
			p := newTap(t, keyhold.URL)
			equal(t, "statuses", slices.Compact(p.together(requests...)), []int{200})
			equal(t, "calls", p.calls(), [2]int64{0, 2})
		})
	}
	t.Run("a request cancelled in flight", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		ctx, cancel := context.WithCancel(t.Context())
		p.answered = func() error { cancel(); return nil }
		equal(t, "the others", p.together(keyed("/", good).WithContext(ctx), keyed("/", good), keyed("/", good))[1:], []int{200, 200})
	})
	t.Run("a request cancelled before spends nothing", func(t *testing.T) {
		p, once := newTap(t, keyhold.URL), limited(1)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		equal(t, "cancelled", p.together(keyed("/", once).WithContext(ctx), keyed("/", good), keyed("/", good))[0], 503)
		equal(t, "next", served(p.handler, keyed("/", once)).Code, 200)
	})
	t.Run("a lost answer refuses and is not asked for again", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		p.answered = func() error { return errors.New("lost") }
		equal(t, "statuses", p.together(copies(2, keyed("/", good))...), []int{503, 503})
		equal(t, "calls", p.calls(), [2]int64{0, 1})
	})
	t.Run("a stuck call holds up no other", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		var second *httptest.ResponseRecorder
		p.answered = func() error {
			if p.singles.Load() == 1 {
				ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
				defer cancel()
				second = served(p.handler, keyed("/", good).WithContext(ctx))
			}
			return nil
		}
		equal(t, "first", served(p.handler, keyed("/", good)).Code, 200)
		equal(t, "second", second.Code, 200)
	})
	t.Run("under load each request gets its own verdict", func(t *testing.T) {
		p := newTap(t, keyhold.URL)
		var all sync.WaitGroup
		var keys []client.IssuedKey
		for range 16 {
			keys = append(keys, keyhold.Issue(t, "acme", client.NewKey{Permission: "full"}))
		}
		for _, k := range keys {
			all.Go(func() {
				for range 50 {
					equal(t, "key", served(p.handler, keyed("/", k)).Body.String(), k.ID)
				}
			})
		}
		if all.Wait(); p.batches.Load() == 0 {
			t.Error("no checks were batched")
		}
	})
}

// unreadable is a store whose keys can be put out of reach.
type unreadable struct {
	database.Store
	down *atomic.Bool
}

func (s unreadable) Grant(ctx context.Context, d key.Digest) (*key.Grant, error) {
	if s.down.Load() {
		return nil, store.ErrUnavailable
	}
	return s.Store.Grant(ctx, d)
}

func TestAKeyThatCannotBeReadFailsAlone(t *testing.T) {
	var down atomic.Bool
	node := must(server.Start(t.Context(), server.Config{
		Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", CacheTTL: time.Hour, CacheSize: 1000,
		Faults: server.Faults{WrapStore: func(s database.Store) database.Store { return unreadable{s, &down} }},
	}))(t)
	t.Cleanup(func() { equal(t, "closing", node.Close(), nil) })
	keyhold := keyholdtest.Server{Client: must(client.New(node.URL(), client.NewSecret(node.FirstMasterKey().Reveal())))(t)}
	cached, cold := keyhold.Issue(t, "a", client.NewKey{Permission: "full"}), keyhold.Issue(t, "b", client.NewKey{Permission: "full"})
	must(keyhold.Client.Verify(t.Context(), cached.Secret, client.VerifyRequest{}))(t)
	down.Store(true)
	equal(t, "statuses", newTap(t, node.URL()).together(keyed("/", cached), keyed("/", cold)), []int{200, 503})
}
