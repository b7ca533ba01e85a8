package client_test

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func startLocal(t *testing.T) (*client.Client, *client.Local) {
	t.Helper()
	t.Parallel()
	srv := must(server.Start(t.Context(), server.Config{
		Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", CacheTTL: cache.UntilChanged, CacheSize: 1000,
	}))(t)
	c := must(client.New(srv.URL(), client.NewSecret(srv.FirstMasterKey().Reveal())))(t)
	must(c.CreateAccount(t.Context(), client.NewAccount{ID: "acme"}))(t)
	local := c.NewLocal()
	t.Cleanup(func() {
		if err := errors.Join(local.Close(), srv.Close()); err != nil {
			t.Error(err)
		}
	})
	return c, local
}

// held returns once a check has been answered from memory.
func held(t *testing.T, l *client.Local, key client.Secret, r client.VerifyRequest) {
	t.Helper()
	rig.Eventually(t, "a check is answered from memory", func() bool {
		before := l.Stats().Local
		must(l.Verify(t.Context(), key, r))(t)
		return must(l.Verify(t.Context(), key, r))(t).Valid && l.Stats().Local > before
	})
}

func TestLocalVerdictAnswersOnlyItsOwnQuestion(t *testing.T) {
	c, local := startLocal(t)
	orders := client.Resource{Type: "rest-api", ID: "orders"}
	k := must(c.CreateKey(t.Context(), "acme", client.NewKey{
		Permission: client.PermissionBilling, Scopes: []string{"a"}, Resource: &orders, Operations: []string{"GET /a"}, AllowedIPs: []string{"203.0.113.7"},
	}))(t)
	asked := func() client.VerifyRequest {
		return client.VerifyRequest{Permission: client.PermissionBilling, Scopes: []string{"a"}, Resource: new(orders), Operation: "GET /a", IP: "203.0.113.7"}
	}
	for name, change := range map[string]func(*client.VerifyRequest){
		"permission":  func(r *client.VerifyRequest) { r.Permission = client.PermissionFull },
		"scope":       func(r *client.VerifyRequest) { r.Scopes[0] = "b" },
		"environment": func(r *client.VerifyRequest) { r.Environment = client.EnvironmentTest },
		"kind":        func(r *client.VerifyRequest) { r.Kind = client.KindPublishable },
		"resource":    func(r *client.VerifyRequest) { r.Resource.ID = "other" },
		"no resource": func(r *client.VerifyRequest) { r.Resource = nil },
		"operation":   func(r *client.VerifyRequest) { r.Operation = "GET /b" },
		"address":     func(r *client.VerifyRequest) { r.IP = "203.0.113.8" },
	} {
		r := asked()
		held(t, local, k.Secret, r)
		if change(&r); must(local.Verify(t.Context(), k.Secret, r))(t).Valid {
			t.Errorf("it passed with another %s", name)
		}
	}
}

func TestLocalCheckDoesNotAllocate(t *testing.T) {
	srv := must(server.Start(t.Context(), server.Config{Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", CacheTTL: cache.UntilChanged, CacheSize: 10}))(t)
	defer srv.Close()
	c := must(client.New(srv.URL(), client.NewSecret(srv.FirstMasterKey().Reveal())))(t)
	must(c.CreateAccount(t.Context(), client.NewAccount{ID: "acme"}))(t)
	k, local := must(c.CreateKey(t.Context(), "acme", client.NewKey{Permission: client.PermissionFull}))(t), c.NewLocal()
	defer local.Close()
	held(t, local, k.Secret, client.VerifyRequest{})
	// The address and the operation may differ for a key that is bound to neither.
	ctx, r := t.Context(), client.VerifyRequest{IP: "203.0.113.7", Operation: "GET /a"}
	allocations := 1.0
	for try := 0; try < 20 && allocations > 0; try++ { // the lease lapses on a busy machine
		allocations = testing.AllocsPerRun(1000, func() { _, _ = local.Verify(ctx, k.Secret, r) })
	}
	equal(t, "allocations", allocations, 0)
}

func TestWatchEndsWithTheKey(t *testing.T) {
	c, local := startLocal(t)
	ctx := t.Context()
	limit := &client.RateLimit{Limit: 1, Per: client.Duration(time.Hour)}
	revoked := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionFull}))(t)
	expiring := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionFull, ExpiresIn: client.Duration(3 * time.Second)}))(t)
	spent := must(c.CreateKey(ctx, "acme", client.NewKey{Permission: client.PermissionFull, RateLimit: limit}))(t)
	watch := func(w func(context.Context, client.Secret, client.VerifyRequest) (context.Context, context.CancelFunc), k client.Secret) context.Context {
		stream, stop := w(ctx, k, client.VerifyRequest{})
		t.Cleanup(stop)
		return stream
	}
	untouched, ending := watch(local.Watch, spent.Secret), watch(c.Watch, expiring.Secret)
	held(t, local, revoked.Secret, client.VerifyRequest{})
	streams := map[context.Context]client.Code{watch(local.Watch, revoked.Secret): client.CodeRevoked, ending: client.CodeExpired}
	equal(t, "the only call of a watched key", must(c.Verify(ctx, spent.Secret, client.VerifyRequest{}))(t).Code, client.CodeValid)
	must(c.RevokeKey(ctx, revoked.ID))(t)
	for stream, want := range streams {
		rig.Eventually(t, "a stream ends", func() bool { return stream.Err() != nil })
		if e, ok := errors.AsType[*client.RefusedError](context.Cause(stream)); !ok || e.Verdict.Code != want {
			t.Errorf("it ended with %v, want %s", context.Cause(stream), want)
		}
	}
	if untouched.Err() != nil {
		t.Errorf("the stream of a key that is only at its limit ended with %v", context.Cause(untouched))
	}
}

type countingTransport struct{ calls atomic.Int64 }

func (c *countingTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	c.calls.Add(1)
	return http.DefaultTransport.RoundTrip(r)
}

func TestWatchAsksSeldom(t *testing.T) {
	t.Parallel()
	c, url := start(t)
	k := must(c.CreateKey(t.Context(), "acme", client.NewKey{Permission: client.PermissionFull}))(t)
	var counted countingTransport
	began := time.Now()
	_, stop := must(client.New(url, client.Secret{}, client.WithHTTPClient(&http.Client{Transport: &counted})))(t).Watch(t.Context(), k.Secret, client.VerifyRequest{})
	time.Sleep(1500 * time.Millisecond)
	if stop(); counted.calls.Load() > 1+int64(time.Since(began)/(5*time.Second)) {
		t.Errorf("it asked %d times in %v", counted.calls.Load(), time.Since(began))
	}
}
