package soak

import (
	"context"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

type obj = rig.JSON

const (
	accounts   = 5
	steadyKeys = 100
)

var bound = obj{"resource": obj{"type": "rest-api", "id": "orders"}}

// A load has a working set of constant size: its steady keys never change, and
// each key that it makes later is revoked in the same step.
type load struct {
	accounts  []rig.Account // the first has credits and a webhook
	steady    []rig.Key
	gateway   rig.Response
	cursor    string
	synced    atomic.Int64
	delivered atomic.Int64
}

// startLoad runs each kind of call on a goroutine of its own, one at a time and
// at a bounded rate. Any wrong answer fails the test.
func startLoad(t *testing.T, nodes []rig.Client) (stop func()) {
	l := new(load)
	receiver := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { l.delivered.Add(1) }))
	t.Cleanup(receiver.Close)
	l.seed(nodes[0], receiver.URL)

	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	for _, job := range []struct {
		name  string
		every time.Duration
		do    func(rig.Client)
	}{
		{"verify", 10 * time.Millisecond, func(c rig.Client) { c.Verdict("valid", pick(l.steady).Secret) }},
		{"auth", 20 * time.Millisecond, func(c rig.Client) { c.As(pick(l.steady).Secret).Get("/v1/auth/default").Want(http.StatusOK) }},
		{"batch", 100 * time.Millisecond, l.batch},
		{"unknown key", 50 * time.Millisecond, func(c rig.Client) { c.Verdict("not_found", rig.UnknownKey()) }},
		{"create, rotate and revoke", time.Second, func(c rig.Client) { l.lifecycle(c, pick(nodes)) }},
		{"top-up", 2 * time.Second, l.topUp},
		{"usage", time.Second, func(c rig.Client) { c.Get(pick(l.accounts).Usage()).Want(http.StatusOK) }},
		{"gateway poll", 100 * time.Millisecond, l.poll},
	} {
		wg.Go(func() {
			tick := time.NewTicker(job.every)
			defer tick.Stop()
			done := 0
			for ; ctx.Err() == nil; <-tick.C {
				job.do(nodes[done%len(nodes)])
				done++
			}
			t.Logf("%s: %d times", job.name, done)
		})
	}
	return func() {
		cancel()
		wg.Wait()
		t.Logf("%d webhooks were delivered, and the gateway heard of %d changes", l.delivered.Load(), l.synced.Load())
		if l.delivered.Load() == 0 || l.synced.Load() == 0 {
			t.Error("the load did not reach the webhook or the gateway")
		}
	}
}

func pick[T any](from []T) T { return from[rand.IntN(len(from))] }

func (l *load) seed(c rig.Client, receiver string) {
	for range accounts {
		l.accounts = append(l.accounts, c.NewAccount(obj{"ratelimit": obj{"limit": 100_000, "per": "1m"}}))
	}
	for i := range steadyKeys {
		l.steady = append(l.steady, c.NewKey(l.accounts[i%accounts], "full"))
	}
	c.Put(l.accounts[0].Credits(), obj{"remaining": 1_000_000_000}).Want(http.StatusOK)
	c.Post(l.accounts[0].Path()+"/webhooks", obj{"url": receiver}).Want(http.StatusCreated)
	l.gateway = c.Post("/v1/gateways", obj{"type": "self-hosted", "apis": []string{"orders"}}).Want(http.StatusCreated)
}

func (l *load) batch(c rig.Client) {
	questions := make([]obj, 20)
	for i := range questions {
		questions[i] = obj{"key": pick(l.steady).Secret}
	}
	c.As("").Post("/v1/verify/batch", obj{"requests": questions}).Want(http.StatusOK)
}

func (l *load) lifecycle(c, other rig.Client) {
	first := c.NewKey(pick(l.accounts), "full", bound)
	other.Verdict("valid", first.Secret, bound)
	second := c.Rotate(first, obj{"grace": "0s"})
	other.Verdict("revoked", first.Secret, bound)
	other.Verdict("valid", second.Secret, bound)
	c.Delete(second.Path()).Want(http.StatusOK)
	other.Verdict("revoked", second.Secret, bound)
}

func (l *load) topUp(c rig.Client) {
	c.Post(l.accounts[0].Credits()+"/add", obj{"amount": 100, "reference": rig.Unique()}).Want(http.StatusOK)
}

func (l *load) poll(c rig.Client) {
	query := url.Values{"wait": {"5s"}}
	if l.cursor != "" {
		query.Set("cursor", l.cursor)
	}
	page := c.As(l.gateway.Str("key")).Get("/v1/gateways/" + l.gateway.Str("id") + "/sync/api-keys?" + query.Encode()).Want(http.StatusOK)
	removed, _ := page.JSON["removed"].([]any)
	l.cursor = page.Str("cursor")
	l.synced.Add(int64(len(page.Objects("data")) + len(removed)))
}
